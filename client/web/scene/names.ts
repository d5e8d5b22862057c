// What things are called, and how figures are written.

import type { Scene } from "../api";

export function nameOf(thing: { id: string; displayName: string }): string {
  return thing.displayName.trim() || thing.id;
}

// The daemon's messages call zones and programs by their ids, which the page does not show.
export function withNames(message: string, { zones, programs }: Scene): string {
  const mention = /\b(zone|program)s? "[\w-]+"( and "[\w-]+")?/gi;
  return message.replace(mention, (whole, kind: string) =>
    whole.replace(/"([\w-]+)"/g, (quoted, id: string) => {
      const found = [...(kind.toLowerCase() === "zone" ? zones : programs)].find(
        (each) => each.id === id,
      );
      return found ? `“${nameOf(found)}”` : quoted;
    }),
  );
}

// "0-2, 5" is 0, 1, 2 and 5. Nothing for other text.
export function parseIndices(text: string): number[] | undefined {
  const indices: number[] = [];
  for (const part of text
    .replace(/\s*-\s*/g, "-")
    .split(/[\s,;]+/)
    .filter(Boolean)) {
    const [, first, last = first] = /^(\d{1,4})(?:-(\d{1,4}))?$/.exec(part) ?? [];
    if (first === undefined || Number(last) < Number(first)) return undefined;
    for (let index = Number(first); index <= Number(last); index++) indices.push(index);
  }
  return indices;
}

// An id that the daemon accepts, from any text.
export function idFrom(text: string, fallback: string): string {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return (plain.match(/[a-z0-9]+/g) ?? [fallback]).join("-").slice(0, 56);
}

// The lowest number from `first` on that makes `stem-number` a new id.
export function freeNumber(stem: string, taken: { id: string }[], first: number): number {
  let number = first;
  while (taken.some(({ id }) => id === `${stem}-${number}`)) number++;
  return number;
}

// With a true minus sign, and never "−0".
export function figure(value: number, digits = 0): string {
  return (Number(value.toFixed(digits)) + 0).toFixed(digits).replace("-", "−");
}

export function decibels(value: number | undefined, digits = 0): string {
  return value === undefined ? "–" : `${figure(value, digits)} dB`;
}

export function hertz(value: number): string {
  return value < 1000 ? `${Math.round(value)} Hz` : `${Number((value / 1000).toFixed(2))} kHz`;
}
