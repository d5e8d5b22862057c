// Follows the daemon: one status stream, and the stored scene whenever its revision changes.

import { batch, computed, signal } from "@preact/signals";

import type { GetSceneResponse, Status } from "../api";
import { PROMPTLY, daemon } from "./client";
import { coalesced, pause, readSteadily } from "./pacing";

export const link = signal<"connecting" | "live" | "lost">("connecting");
// The last one received. It changes ten times a second, so only small components should read it.
export const status = signal<Status | undefined>(undefined);
export const stored = signal<GetSceneResponse | undefined>(undefined);
// Counts the streams opened. After a gap it may be another daemon, whose revisions mean other things.
export const epoch = signal(0);
export const selectedCalibration = computed(() => status.value?.calibration ?? "");

let sceneEpoch = 0;

const fetchScene = coalesced(async () => {
  const askedIn = epoch.value;
  const revision = status.value?.storedRevision ?? 0n;
  if (sceneEpoch === askedIn && stored.value && stored.value.revision >= revision) return;
  try {
    stored.value = await daemon.getScene({}, PROMPTLY);
    sceneEpoch = askedIn;
  } catch {
    // The next status tries again, and the stream is what tells of an outage.
  }
});

async function watch(stop: AbortSignal): Promise<void> {
  const isStopped = () => stop.aborted;
  while (!isStopped()) {
    let isFirst = true;
    await readSteadily(
      (signal) => daemon.watchStatus({}, { signal }),
      stop,
      (message) => {
        batch(() => {
          if (isFirst) epoch.value++;
          status.value = message;
          link.value = "live";
        });
        isFirst = false;
        fetchScene();
      },
    ).catch(() => undefined);
    if (isStopped()) return;
    link.value = "lost";
    await pause(1000);
  }
}

// A browser allows six connections to a host, so hidden tabs give theirs back.
export function connect(): void {
  let watching: AbortController | undefined;
  function follow() {
    watching?.abort();
    if (document.hidden) return;
    watching = new AbortController();
    void watch(watching.signal);
  }
  document.addEventListener("visibilitychange", follow);
  follow();
}
