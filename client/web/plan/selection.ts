// What this tab has chosen to look at.

import { computed, signal } from "@preact/signals";

import type { MapChoice } from "../daemon/predictions";
import { scene } from "../edits/queue";
import { hertz } from "../scene/names";

export const selectedZoneId = signal<string | undefined>(undefined);
export const selectedZone = computed(() =>
  scene.value.zones.find(({ id }) => id === selectedZoneId.value),
);

// The empty string hides the map. A program that has gone gives way to the first.
export const mappedProgramWish = signal<string | undefined>(undefined);
export const mappedProgramId = computed(() => {
  const { programs } = scene.value;
  const wish = mappedProgramWish.value;
  return wish === "" ? "" : ((programs.find(({ id }) => id === wish) ?? programs[0])?.id ?? "");
});

const lowHz = computed(() => scene.value.design?.band?.lowHz ?? 150);
const highHz = computed(() => scene.value.design?.band?.highHz ?? 4000);

// The whole design band, then its octaves.
export const bands = computed(() => [
  { value: "", text: "Whole band", band: undefined },
  ...[63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000]
    .filter((centre) => centre >= lowHz.value && centre <= highHz.value)
    .map((centre) => ({
      value: String(centre),
      text: `${hertz(centre)} octave`,
      band: {
        lowHz: Math.max(lowHz.value, centre / Math.SQRT2),
        highHz: Math.min(highHz.value, centre * Math.SQRT2),
      },
    })),
]);

export const mappedBandWish = signal("");
export const mappedBand = computed(() =>
  bands.value.find(({ value }) => value === mappedBandWish.value),
);

export function mapChoice(): MapChoice | undefined {
  const program = mappedProgramId.value;
  return program === "" ? undefined : { program, band: mappedBand.value?.band };
}
