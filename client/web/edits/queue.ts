// Sends this tab's changes to the scene in order, and shows each before the daemon has stored it.

import { clone, create } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { computed, effect, signal } from "@preact/signals";

import { type Change, type Scene, SceneSchema } from "../api";
import { PROMPTLY, daemon } from "../daemon/client";
import { epoch, selectedCalibration, stored } from "../daemon/connection";
import { calibrations } from "../daemon/lists";
import { coalesced } from "../daemon/pacing";
import { attempt } from "../daemon/problems";
import { venueOf } from "../scene/venue";
import { currentGesture, record, undoSteps } from "./history";

export interface Edit {
  // Where a refusal is shown.
  place: string;
  // For the undo button. Without a label the edit is no step of the history.
  label?: string;
  // What is being set. Of a run of waiting edits with one subject, only the latest is sent.
  subject?: string;
  // Makes the change in a copy of the scene. It may be applied to a scene that already has the
  // change. Leave it out if only the daemon knows the result.
  preview?: (scene: Scene) => void;
  // Show it only once it is stored. A control that vanished and came back would lose the focus.
  isDoubtful?: boolean;
  send: () => Promise<Change>;
}

interface Entry extends Edit {
  gesture: string;
  // Set once the daemon has accepted it.
  revision?: bigint;
}

const waiting: Entry[] = [];
// Those that the stored scene, as last read, does not have yet.
const unconfirmed = signal<readonly Entry[]>([]);
let uniqueSubjects = 0;

export const hasUnconfirmedEdits = computed(() => unconfirmed.value.length > 0);

// The scene to show.
export const scene = computed(() => {
  const shown = clone(SceneSchema, stored.value?.scene ?? create(SceneSchema));
  for (const { preview, isDoubtful } of unconfirmed.value) if (!isDoubtful) preview?.(shown);
  return shown;
});

export const venue = computed(() =>
  venueOf(
    scene.value,
    calibrations.value.find(({ id }) => id === selectedCalibration.value),
  ),
);

function forget(isDone: (entry: Entry) => boolean): void {
  if (unconfirmed.peek().some(isDone))
    unconfirmed.value = unconfirmed.peek().filter((entry) => !isDone(entry));
}

function forgetConfirmed(): void {
  const known = stored.value?.revision ?? 0n;
  forget(({ revision }) => revision !== undefined && revision <= known);
}

effect(forgetConfirmed);
// A daemon with other state may never reach the revisions of the one before it.
epoch.subscribe(() => forget(({ revision }) => revision !== undefined));

async function readScene(): Promise<{ scene: Scene; revision: bigint }> {
  const { scene = create(SceneSchema), revision } = await daemon.getScene({}, PROMPTLY);
  return { scene, revision };
}

async function deliver(entry: Entry): Promise<void> {
  const { label, gesture, preview } = entry;
  if (label === undefined) {
    entry.revision = (await entry.send()).revision;
    return;
  }
  const last = undoSteps.value.at(-1);
  const before = last?.gesture === gesture ? last.before : (await readScene()).scene;
  const calibration = selectedCalibration.value;
  entry.revision = (await entry.send()).revision;
  const after = preview && clone(SceneSchema, before);
  if (after) preview(after);
  record({ label, gesture, before, after, calibration });
}

const drain = coalesced(async () => {
  for (let entry; (entry = waiting.shift()); ) {
    const sent = entry;
    if (await attempt(sent.place, () => deliver(sent))) forgetConfirmed();
    else forget((other) => other === sent);
  }
});

export function submit(edit: Edit): void {
  const entry = { ...edit, gesture: currentGesture(edit.subject ?? `#${uniqueSubjects++}`) };
  const overtaken = waiting.at(-1)?.gesture === entry.gesture ? waiting.pop() : undefined;
  waiting.push(entry);
  unconfirmed.value = [...unconfirmed.value.filter((other) => other !== overtaken), entry];
  drain();
}

// Makes a change that no single call covers, as one revision, without overwriting other clients.
export async function rewrite(change: (scene: Scene) => void, calibration = ""): Promise<Change> {
  for (let tries = 1; ; tries++) {
    const { scene, revision } = await readScene();
    change(scene);
    try {
      const options = { expectedRevision: revision };
      return await daemon.applyScene({ scene, calibration, options }, PROMPTLY);
    } catch (error) {
      if (ConnectError.from(error).code !== Code.Aborted) throw error;
      if (tries === 10)
        throw new ConnectError("someone else keeps changing the scene; try again", Code.Aborted);
    }
  }
}
