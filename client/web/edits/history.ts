// What this tab has changed, for undo and redo.

import { signal } from "@preact/signals";

import type { Scene } from "../api";

export interface Step {
  // As in "Undo: move Sofa".
  label: string;
  // Edits with the same gesture make one step.
  gesture: string;
  before: Scene;
  // Absent if the whole scene was replaced, and so must be put back whole.
  after?: Scene;
  // The calibration that was selected before a whole scene was replaced.
  calibration: string;
}

export const undoSteps = signal<readonly Step[]>([]);
export const redoSteps = signal<readonly Step[]>([]);

const MOST_STEPS = 100;
let gestures = 0;

// A gesture is one drag, or one run of arrow keys or of + and − on one control.
export function trackGestures(): void {
  const begin = () => void gestures++;
  document.addEventListener("pointerdown", begin, true);
  document.addEventListener("focusin", begin, true);
  const onKey = ({ key }: KeyboardEvent) => {
    if (!/^(Arrow.*|Shift|[-+=_])$/.test(key)) begin();
  };
  document.addEventListener("keydown", onKey, true);
}

export function currentGesture(subject: string): string {
  return `${gestures} ${subject}`;
}

export function record(step: Step): void {
  const earlier = undoSteps.value.filter(({ gesture }) => gesture !== step.gesture);
  undoSteps.value = [...earlier, step].slice(-MOST_STEPS);
  redoSteps.value = [];
}
