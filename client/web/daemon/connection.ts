// Follows the daemon: one status stream, and the stored scene whenever its revision changes.

import { Code, ConnectError } from "@connectrpc/connect";
import { batch, computed, signal } from "@preact/signals";

import { type GetSceneResponse, Role, type Status, type Token } from "../api";
import { PROMPTLY, daemon } from "./client";
import { coalesced, pause, readSteadily } from "./pacing";
import { keepSecret, takeSecretFromLink } from "./secret";

export const link = signal<"connecting" | "live" | "lost" | "refused">("connecting");
export const rights = signal<Token | undefined>(undefined);
// The zone that a listener's token is held to.
export const ownZone = computed(() =>
  rights.value?.role === Role.LISTENER ? rights.value.zone : undefined,
);
// The last one received. It changes ten times a second, so only small components should read it.
export const status = signal<Status | undefined>(undefined);
export const stored = signal<GetSceneResponse | undefined>(undefined);
// Counts the streams opened. After a gap it may be another daemon, whose revisions mean other things.
export const epoch = signal(0);
export const selectedCalibration = computed(() => status.value?.calibration ?? "");

let sceneEpoch = 0;
let watching: AbortController | undefined;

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

async function watchOnce(stop: AbortSignal): Promise<void> {
  rights.value = await daemon.getAccess({}, { signal: stop, timeoutMs: 8000 });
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
  );
}

async function watch(stop: AbortSignal): Promise<void> {
  const isStopped = () => stop.aborted;
  while (!isStopped()) {
    const end = await watchOnce(stop).catch((error: unknown) => ConnectError.from(error).code);
    if (isStopped()) return;
    link.value = end === Code.Unauthenticated ? "refused" : "lost";
    await pause(1000);
  }
}

// A browser allows six connections to a host, so hidden tabs give theirs back.
function follow(): void {
  watching?.abort();
  if (document.hidden) return;
  watching = new AbortController();
  void watch(watching.signal);
}

// Empty text signs out.
export function signIn(text: string): void {
  keepSecret(text);
  link.value = "connecting";
  follow();
}

export function connect(): void {
  takeSecretFromLink();
  addEventListener("hashchange", () => {
    if (takeSecretFromLink()) follow();
  });
  document.addEventListener("visibilitychange", follow);
  follow();
}
