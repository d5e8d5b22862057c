// The view for one listener: my zone, my program, my volume.

import { useEffect, useRef } from "preact/hooks";

import type { Zone } from "../api";
import { Fader } from "../controls/fader";
import { Problem } from "../controls/problem";
import { ownZone, rights } from "../daemon/connection";
import { tuneZone } from "../edits/programs";
import { scene } from "../edits/queue";
import { HeardLevel, ListenButton } from "../listen/listen_controls";
import { isListening, standIn } from "../listen/listener";
import { myZoneId } from "../route";
import { amplitudeIn, programHeardIn, toDecibels } from "../scene/levels";
import { nameOf } from "../scene/names";
import { SignedIn } from "./access";

function Seat({ zone }: { zone: Zone }) {
  const heard = programHeardIn(scene.value, zone.id);
  const capDb = ownZone.value === undefined ? undefined : rights.value?.maxLevelDb;
  useEffect(() => standIn(zone.id), [zone.id]);
  // It outlasts a spell of silence.
  const levelDb = useRef<number>();
  if (heard) levelDb.current = toDecibels(amplitudeIn(heard, zone.id));
  const remembered = () =>
    levelDb.current === undefined ? undefined : Math.min(levelDb.current, capDb ?? Infinity);
  const tile = (id: string, name: string) => (
    <button
      key={id}
      type="button"
      aria-pressed={(heard?.id ?? "") === id}
      onClick={() => tuneZone(zone, id, heard ? undefined : remembered(), "my program")}
    >
      <span class="clipped">{name}</span>
    </button>
  );
  return (
    <>
      <section class="card stack" aria-label="My program">
        <h2>What would you like to hear?</h2>
        <div class="tiles">
          {scene.value.programs
            .filter((each) => each.source?.kind.case ?? each === heard)
            .map((program) => tile(program.id, nameOf(program)))}
          {tile("", "Silence")}
        </div>
        <Problem place="my program" />
        {heard && (
          <Fader
            caption="Volume"
            label="My volume"
            lowDb={(capDb ?? 0) < -20 ? -60 : -40}
            capDb={capDb}
            valueDb={levelDb.current ?? 0}
            onInput={(wanted) => tuneZone(zone, undefined, wanted, "my volume")}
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
        <h2>{ownZone.value === undefined ? "Where are you?" : "Your place"}</h2>
        {zones.length === 0 && <p class="note">The room has no zones yet.</p>}
        {myZoneId.value !== undefined && !mine && (
          <p class="warning">The zone of this link is gone.</p>
        )}
        <div class="tiles">
          {zones
            .filter(({ id }) => id === (ownZone.value ?? id))
            .map((zone) => (
              <a
                key={zone.id}
                class="button"
                href={`#zone/${zone.id}`}
                aria-current={zone === mine}
              >
                <span class="clipped">{nameOf(zone)}</span>
              </a>
            ))}
        </div>
      </section>
      {mine && <Seat key={mine.id} zone={mine} />}
      <SignedIn />
    </main>
  );
}
