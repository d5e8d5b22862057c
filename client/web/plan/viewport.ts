// Which part of the room the plan shows, and the way between metres and pixels.

import type { Scene } from "../api";
import type { Size } from "../controls/use_size";
import { type Box, type Point, boxAround, extremesOf, outlineOf } from "../scene/geometry";
import type { Venue } from "../scene/venue";

export interface Viewport extends Size {
  pixelsPerMetre: number;
  // y rises up the screen, as in a drawing.
  toPixels: (metres: Point) => Point;
  toMetres: (pixels: Point) => Point;
}

// The views that the zoom buttons step through, from the zones alone to the whole room.
export function framings(scene: Scene, venue: Venue): { boxes: Box[]; usual: number } {
  const zones = scene.zones.flatMap((zone) => extremesOf(outlineOf(zone, venue.microphones)));
  const array = [...zones, ...venue.microphones, ...venue.loudspeakers];
  const close = zones.length ? [boxAround([...zones, ...venue.microphones])] : [];
  const room = venue.walls.length ? [boxAround([...array, ...venue.walls])] : [];
  return { boxes: [...close, boxAround(array), ...room], usual: close.length };
}

export function viewportOf(box: Box, { width, height }: Size): Viewport {
  const marginMetres = 0.2;
  const marginPixels = 12;
  const fit = (pixels: number, metres: number) =>
    Math.max(1, pixels - 2 * marginPixels) / (metres + 2 * marginMetres);
  const scale = Math.min(fit(width, box.right - box.left), fit(height, box.top - box.bottom));
  const left = (box.left + box.right - width / scale) / 2;
  const top = (box.bottom + box.top + height / scale) / 2;
  return {
    width,
    height,
    pixelsPerMetre: scale,
    toPixels: ({ x, y }) => ({ x: (x - left) * scale, y: (top - y) * scale }),
    toMetres: ({ x, y }) => ({ x: left + x / scale, y: top - y / scale }),
  };
}

export function translation(viewport: Viewport, metres: Point): string {
  const { x, y } = viewport.toPixels(metres);
  return `translate(${x} ${y})`;
}
