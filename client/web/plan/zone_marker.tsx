// One zone on the plan, to be moved, resized and deleted.

import { useState } from "preact/hooks";

import type { Zone } from "../api";
import { scene, venue } from "../edits/queue";
import { deleteZone, moveZone, reshapeZone } from "../edits/zones";
import {
  type Outline,
  type Point,
  distance,
  grown,
  isResizable,
  moved,
  outlineOf,
  reachOf,
} from "../scene/geometry";
import { figure, nameOf } from "../scene/names";
import { TOUCH_RADIUS, drag, hasCommandKey, nudged } from "./gestures";
import { selectedZoneId } from "./selection";
import { type Viewport, translation } from "./viewport";

const GROWTH: Record<string, number | undefined> = { "+": 0.02, "=": 0.02, "-": -0.02, _: -0.02 };
const LONGEST_LABEL = 18;

// In pixels from the centre.
function pathOf(outline: Outline, scale: number): string {
  const ring = ({ x, y }: Point, r: number) =>
    `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  if (outline.kind === "disc") return ring({ x: 0, y: 0 }, outline.radius * scale);
  const { centre } = outline;
  const points = outline.points.map(({ x, y }) => ({
    x: (x - centre.x) * scale,
    y: (centre.y - y) * scale,
  }));
  if (outline.kind === "dots") return points.map((point) => ring(point, 0.5)).join("");
  return `M${points.map(({ x, y }) => `${x} ${y}`).join("L")}z`;
}

export function ZoneMarker({ zone, viewport }: { zone: Zone; viewport: Viewport }) {
  // The zone stays under the finger even where the daemon refuses it, and returns on release.
  const [held, setHeld] = useState<Zone>();
  const release = () => setHeld(undefined);
  const { microphones } = venue.value;
  const outline = outlineOf(held ?? zone, microphones);
  const { centre } = outline;
  const path = pathOf(outline, viewport.pixelsPerMetre);
  const reach = reachOf(outline) * viewport.pixelsPerMetre;
  const isSelected = selectedZoneId.value === zone.id;
  const select = () => (selectedZoneId.value = zone.id);
  const name = nameOf(zone);

  const startMove = (event: PointerEvent) => {
    select();
    const follow = (shift: Point) => {
      const to = { x: centre.x + shift.x, y: centre.y + shift.y };
      setHeld(moved(zone, to, microphones));
      moveZone(zone, to);
    };
    drag(event, viewport, follow, release);
  };
  // The handle stands clear of the zone, so that both can be hit, and on the side that has room.
  const standOff = Math.max(reach, TOUCH_RADIUS) + TOUCH_RADIUS;
  const { x, y } = viewport.toPixels(centre);
  const isCovered = scene.value.zones.some((other) => {
    const its = outlineOf(other, microphones);
    const clear = Math.max(TOUCH_RADIUS, reachOf(its) * viewport.pixelsPerMetre) + 10;
    return (
      other.id !== zone.id &&
      distance(viewport.toPixels(its.centre), { x: x + standOff, y }) < clear
    );
  });
  const side = x > 0.75 * viewport.width || isCovered ? -1 : 1;
  const handle = side * standOff;
  const startResize = (event: PointerEvent) => {
    const follow = (shift: Point) => {
      const resized = grown(zone, side * shift.x);
      setHeld(resized);
      reshapeZone(resized);
    };
    drag(event, viewport, follow, release);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    if (hasCommandKey(event)) return;
    const [to, growth] = [nudged(centre, event), GROWTH[event.key]];
    if (to) moveZone(zone, to);
    else if (growth && isResizable(zone)) reshapeZone(grown(zone, growth));
    else if (event.key === "Delete" || event.key === "Backspace") deleteZone(zone);
    else if (event.key === "Escape") selectedZoneId.value = undefined;
    else if (event.key === "Enter" || event.key === " ") select();
    else return;
    event.preventDefault();
  };

  const letters = Array.from(name);
  const highest =
    outline.kind === "disc"
      ? reach
      : Math.max(0, ...outline.points.map(({ y }) => y - centre.y)) * viewport.pixelsPerMetre;
  return (
    <g class={isSelected ? "zone selected" : "zone"} transform={translation(viewport, centre)}>
      <g
        class="movable"
        data-zone={zone.id}
        tabindex={0}
        role="button"
        aria-roledescription="movable zone"
        aria-label={`${name}, at x ${figure(centre.x, 2)} m, y ${figure(centre.y, 2)} m`}
        aria-describedby="plan-keys"
        onFocus={select}
        onPointerDown={startMove}
        onKeyDown={onKeyDown}
      >
        {outline.kind === "dots" ? (
          <path class="near" d={path} />
        ) : (
          <circle class="target" r={TOUCH_RADIUS} />
        )}
        <circle class="focus" r={reach + 7} />
        {outline.kind !== "dots" && <path class="halo" d={path} />}
        <path class="line area" d={path} />
      </g>
      <text y={-Math.max(highest, 12) - 10} aria-hidden="true">
        {letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name}
      </text>
      {isSelected && isResizable(zone) && (
        <g class="handle" aria-hidden="true" onPointerDown={startResize}>
          <path class="line stem" d={`M${side * reach} 0H${handle}`} />
          <circle class="target" cx={handle} r={TOUCH_RADIUS} />
          <circle class="knob" cx={handle} r={10} />
          <path class="arrows" d={`M${handle - 2.5} -3l-3 3 3 3m5 -6l3 3 -3 3`} />
        </g>
      )}
    </g>
  );
}
