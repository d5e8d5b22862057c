// The button that starts and stops the virtual listener, and the bar that shows while it plays.

import { Icon } from "../controls/icon";
import { Meter } from "../controls/meter";
import { scene } from "../edits/queue";
import { decibels, nameOf } from "../scene/names";
import {
  heardDb,
  isListening,
  listenerZone,
  standIn,
  startListening,
  stopListening,
} from "./listener";

export function ListenButton({ zone }: { zone: string | undefined }) {
  const toggle = () => (isListening.value ? stopListening() : startListening(zone));
  return (
    <button type="button" class="primary" onClick={toggle}>
      <Icon icon="headphones" />
      {isListening.value ? "Stop listening" : "Listen here"}
    </button>
  );
}

export function HeardLevel() {
  return (
    <div class="heard">
      <Meter label="Level at the listener" levelDb={heardDb.value} />
      <span class="reading">{heardDb.value > -100 ? decibels(heardDb.value) : "Silent"}</span>
    </div>
  );
}

export function ListenBar() {
  return (
    <div class="listen-bar" role="group" aria-label="Listener">
      <span class="note">Stand in</span>
      {scene.value.zones.map((zone) => (
        <button
          key={zone.id}
          type="button"
          aria-pressed={listenerZone.value === zone}
          onClick={() => standIn(zone.id)}
        >
          <span class="clipped">{nameOf(zone)}</span>
        </button>
      ))}
      <span class="note">or tap the plan</span>
      <HeardLevel />
    </div>
  );
}
