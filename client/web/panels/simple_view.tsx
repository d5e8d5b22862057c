// The view for one listener: my zone, my program, my volume.

import { useEffect } from "preact/hooks";

import type { Zone } from "../api";
import { Fader } from "../controls/fader";
import { Problem } from "../controls/problem";
import { chooseProgram, setVolumeIn } from "../edits/programs";
import { scene } from "../edits/queue";
import { HeardLevel, ListenButton } from "../listen/listen_controls";
import { isListening, standIn } from "../listen/listener";
import { myZoneId } from "../route";
import { levelIn, programHeardIn } from "../scene/levels";
import { nameOf } from "../scene/names";

function Seat({ zone }: { zone: Zone }) {
  const heard = programHeardIn(scene.value, zone.id);
  useEffect(() => standIn(zone.id), [zone.id]);
  const tile = (id: string | undefined, name: string) => (
    <button
      key={id}
      type="button"
      aria-pressed={heard?.id === id}
      onClick={() => chooseProgram(zone, id, "my program")}
    >
      <span class="clipped">{name}</span>
    </button>
  );
  return (
    <>
      <section class="card stack" aria-label="My program">
        <h2>What would you like to hear?</h2>
        <div class="tiles">
          {scene.value.programs.map((program) => tile(program.id, nameOf(program)))}
          {tile(undefined, "Silence")}
        </div>
        <Problem place="my program" />
        {heard && (
          <Fader
            caption="Volume"
            label="My volume"
            lowDb={-40}
            valueDb={levelIn(heard, zone.id)}
            onInput={(levelDb) => setVolumeIn(zone, heard, levelDb, "my volume")}
          />
        )}
        <Problem place="my volume" />
      </section>
      <ListenButton zone={zone.id} />
      {isListening.value && <HeardLevel />}
      <Problem place="listen" />
    </>
  );
}

export function SimpleView() {
  const { zones } = scene.value;
  const mine = zones.find(({ id }) => id === myZoneId.value);
  return (
    <main class="simple stack">
      <section class="card stack" aria-label="My zone">
        <h2>Where are you?</h2>
        {zones.length === 0 && <p class="note">The room has no zones yet.</p>}
        <div class="tiles">
          {zones.map((zone) => (
            <a key={zone.id} class="button" href={`#zone/${zone.id}`} aria-current={zone === mine}>
              <span class="clipped">{nameOf(zone)}</span>
            </a>
          ))}
        </div>
      </section>
      {mine && <Seat zone={mine} />}
    </main>
  );
}
