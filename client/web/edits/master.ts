// The master gain and mute. They bypass the queue of scene edits, so that a mute waits for nothing,
// and the history, so that an undo never brings the sound back.

import { computed, signal } from "@preact/signals";

import type { Master } from "../api";
import { PROMPTLY, daemon } from "../daemon/client";
import { epoch, status } from "../daemon/connection";
import { coalesced } from "../daemon/pacing";
import { attempt } from "../daemon/problems";

function masterSetting<Key extends "gainDb" | "muted">(
  key: Key,
  path: string,
  initial: Master[Key],
) {
  // Shown until a status has it.
  const wish = signal<{ value: Master[Key]; revision?: bigint } | undefined>(undefined);
  epoch.subscribe(() => {
    if (wish.peek()?.revision !== undefined) wish.value = undefined;
  });
  const send = coalesced(async () => {
    const sent = wish.value;
    if (!sent) return;
    let accepted: typeof wish.value;
    await attempt("master", async () => {
      const request = { master: { [key]: sent.value }, updateMask: { paths: [path] } };
      accepted = { ...sent, revision: (await daemon.updateMaster(request, PROMPTLY)).revision };
    });
    if (wish.value === sent) wish.value = accepted;
  });
  const reported = computed(() => status.value?.master?.[key] ?? initial);
  const wished = computed(() => {
    const { value, revision } = wish.value ?? {};
    const isStored = revision !== undefined && revision <= (status.value?.storedRevision ?? 0n);
    return isStored ? undefined : value;
  });
  const set = (value: Master[Key]) => {
    wish.value = { value };
    send();
  };
  return { reported, wished, set };
}

export const masterGain = masterSetting("gainDb", "gain_db", 0);
export const masterMute = masterSetting("muted", "muted", false);
