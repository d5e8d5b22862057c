// A bar for a signal's level.

import { link } from "../daemon/connection";
import { decibels } from "../scene/names";

const FLOOR_DB = -70;

// How much of a meter a level fills. Without a connection a frozen bar would claim a sound.
export function meterShare(levelDb: number): number {
  return link.value === "live" ? Math.min(1, Math.max(0, 1 - levelDb / FLOOR_DB)) : 0;
}

export function Meter({ label, levelDb = -Infinity }: { label: string; levelDb?: number }) {
  const share = meterShare(levelDb);
  return (
    <div
      class="meter"
      role="meter"
      aria-label={label}
      aria-valuemin={FLOOR_DB}
      aria-valuemax={0}
      aria-valuenow={Math.round(FLOOR_DB * (1 - share))}
      aria-valuetext={share > 0 ? decibels(levelDb) : "Silent"}
    >
      <div class={levelDb > -3 ? "hot" : undefined} style={{ transform: `scaleX(${share})` }} />
    </div>
  );
}
