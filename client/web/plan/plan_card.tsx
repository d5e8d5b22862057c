// The floor plan with the controls around it.

import { Choice } from "../controls/fields";
import { Icon } from "../controls/icon";
import { Problem } from "../controls/problem";
import { scene, venue } from "../edits/queue";
import { addZone } from "../edits/zones";
import { ListenBar, ListenButton } from "../listen/listen_controls";
import { isListening } from "../listen/listener";
import { nameOf } from "../scene/names";
import { FloorPlan } from "./floor_plan";
import { Legend } from "./level_map";
import {
  bands,
  mappedBand,
  mappedBandWish,
  mappedProgramId,
  mappedProgramWish,
  selectedZone,
  selectedZoneId,
} from "./selection";
import { ZoneForm } from "./zone_form";

export function PlanCard() {
  const { programs, zones } = scene.value;
  const zone = selectedZone.value;
  const hasPlan = !venue.value.isMeasured || venue.value.microphones.length > 0;
  const maps = programs.map((program) => ({ value: program.id, text: nameOf(program) }));
  return (
    <section class="card plan-card" aria-label="Plan">
      <div class="map-choice">
        <Choice
          label="Map of"
          value={mappedProgramId.value}
          options={[...maps, { value: "", text: "Nothing" }]}
          onChoose={(id) => (mappedProgramWish.value = id)}
        />
        <Choice
          label="Band"
          value={mappedBand.value?.value ?? ""}
          options={bands.value}
          onChoose={(band) => (mappedBandWish.value = band)}
        />
      </div>
      <FloorPlan />
      {mappedProgramId.value !== "" && <Legend />}
      <div class="plan-actions">
        <button type="button" onClick={() => (selectedZoneId.value = addZone())}>
          <Icon icon="plus" />
          Add zone
        </button>
        <ListenButton zone={(zone ?? zones[0])?.id} />
      </div>
      <div class="below-plan">
        <Problem place="listen" />
        {isListening.value && <ListenBar />}
        {(hasPlan ? zones.filter((each) => each === zone) : zones).map((each) => (
          <ZoneForm key={each.id} zone={each} />
        ))}
        <p class="note hint" hidden={zone !== undefined || !hasPlan}>
          Drag a zone to move it, or select it to change its size and name.{" "}
          <span id="plan-keys">
            With the keyboard, arrows move it, + and − resize it, and Delete removes it.
          </span>
        </p>
      </div>
    </section>
  );
}
