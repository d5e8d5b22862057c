// Moving things on the plan by pointer and by keyboard.

import { signal } from "@preact/signals";

import { type Point, distance } from "../scene/geometry";
import type { Viewport } from "./viewport";

// Half of the 44 pixels that a finger needs.
export const TOUCH_RADIUS = 22;
// A tap wobbles by about this, and should select without moving.
const SLOP_PIXELS = 4;

export const isDragging = signal(false);

// Follows the pointer that went down, and reports its way so far in metres. It stops at the plan's
// edge, so that nothing is dropped out of sight.
export function drag(
  down: PointerEvent,
  viewport: Viewport,
  onMove: (shift: Point) => void,
  onEnd?: () => void,
): void {
  const plan = (down.currentTarget as SVGElement).ownerSVGElement;
  if (!plan || down.button !== 0 || isDragging.value) return;
  const frame = plan.getBoundingClientRect();
  const start = { x: down.clientX, y: down.clientY };
  const listeners = new AbortController();
  let hasMoved = false;
  const move = ({ pointerId, clientX, clientY }: PointerEvent) => {
    if (pointerId !== down.pointerId) return;
    const x = Math.min(frame.right, Math.max(frame.left, clientX));
    const y = Math.min(frame.bottom, Math.max(frame.top, clientY));
    hasMoved ||= distance({ x, y }, start) > SLOP_PIXELS;
    const scale = viewport.pixelsPerMetre;
    if (hasMoved) onMove({ x: (x - start.x) / scale, y: (start.y - y) / scale });
  };
  const end = ({ pointerId }: PointerEvent) => {
    if (pointerId !== down.pointerId) return;
    listeners.abort();
    isDragging.value = false;
    onEnd?.();
  };
  isDragging.value = true;
  // On the window, so that the drag ends even if another client deletes what is being dragged.
  addEventListener("pointermove", move, { signal: listeners.signal });
  addEventListener("pointerup", end, { signal: listeners.signal });
  addEventListener("pointercancel", end, { signal: listeners.signal });
}

const ARROWS: Record<string, Point | undefined> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: 1 },
  ArrowDown: { x: 0, y: -1 },
};

// Where an arrow key takes a point, or nothing for another key.
export function nudged(from: Point, { key, shiftKey }: KeyboardEvent): Point | undefined {
  const arrow = ARROWS[key];
  const metres = shiftKey ? 0.25 : 0.05;
  return arrow && { x: from.x + arrow.x * metres, y: from.y + arrow.y * metres };
}

export function hasCommandKey({ ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
  return ctrlKey || metaKey || altKey;
}
