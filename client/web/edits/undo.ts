// Undo and redo. They take back this tab's changes, and leave those of other clients.

import { clone, create } from "@bufbuild/protobuf";
import type { Signal } from "@preact/signals";

import { ChangeSchema, SceneSchema } from "../api";
import { selectedCalibration } from "../daemon/connection";
import { isOutage } from "../daemon/problems";
import { revert } from "../scene/revert";
import { type Step, redoSteps, undoSteps } from "./history";
import { rewrite, submit } from "./queue";

type Steps = Signal<readonly Step[]>;

// A message lacks the keys of its unset parts, so assigning one would not clear them.
const NO_SETTINGS = { room: undefined, design: undefined, output: undefined };

// Queued like any edit, so that it finds the steps of the edits before it.
function takeBack(from: Steps, to: Steps): void {
  submit({
    place: "history",
    send: async () => {
      const step = from.value.at(-1);
      if (!step) return create(ChangeSchema);
      const opposite = { ...step, gesture: "", calibration: selectedCalibration.value };
      const change = await rewrite(
        (scene) => {
          opposite.before = clone(SceneSchema, scene);
          if (step.after) revert(scene, step.before, step.after);
          else Object.assign(scene, NO_SETTINGS, step.before);
          opposite.after = step.after && scene;
        },
        step.after ? "" : step.calibration,
      ).catch((error: unknown) => {
        // A step that no longer fits the scene would otherwise block all those before it.
        if (!isOutage(error)) from.value = from.value.slice(0, -1);
        throw error;
      });
      from.value = from.value.slice(0, -1);
      to.value = [...to.value, opposite];
      return change;
    },
  });
}

export const undo = () => takeBack(undoSteps, redoSteps);
export const redo = () => takeBack(redoSteps, undoSteps);

export function bindUndoKeys(): void {
  document.addEventListener("keydown", (event) => {
    const { target } = event;
    const isTyping = target instanceof HTMLInputElement && /^(text|number)$/.test(target.type);
    if (isTyping || !(event.ctrlKey || event.metaKey)) return;
    const key = event.key.toLowerCase();
    if (key !== "z" && key !== "y") return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) redo();
    else undo();
  });
}
