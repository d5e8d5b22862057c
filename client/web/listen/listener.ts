// The virtual listener: its stream, where it stands, and how loud it is there.

import { create } from "@bufbuild/protobuf";
import { computed, signal } from "@preact/signals";

import { type ListenChunk, SpotSchema } from "../api";
import { PROMPTLY, daemon } from "../daemon/client";
import { coalesced, pause, readSteadily } from "../daemon/pacing";
import { attempt, clearProblem, inWords, isOutage, showProblem } from "../daemon/problems";
import { scene, venue } from "../edits/queue";
import { type Point, distance, outlineOf } from "../scene/geometry";
import { earHeight } from "../scene/venue";
import { Player } from "./player";

const PLACE = "listen";
const METER_SECONDS = 0.4;
const SILENCE_DB = -200;

const session = signal<AbortController | undefined>(undefined);
// Where the listener is wanted, and the last such spot that the daemon took.
const spot = signal(create(SpotSchema));
let acceptedSpot = spot.value;
let listenerId = "";
let meanSquare = 0;

export const isListening = computed(() => session.value !== undefined);
export const heardDb = signal(SILENCE_DB);

export const listenerZone = computed(() => {
  const { kind } = spot.value;
  return kind.case === "zone" ? scene.value.zones.find(({ id }) => id === kind.value) : undefined;
});

export const listenerPosition = computed<Point | undefined>(() => {
  const { kind } = spot.value;
  const { microphones } = venue.value;
  if (!isListening.value) return undefined;
  if (kind.case === "position") return kind.value;
  if (kind.case === "microphone") return microphones[kind.value];
  return listenerZone.value && outlineOf(listenerZone.value, microphones).centre;
});

const sendSpot = coalesced(async () => {
  const [sent, listener] = [spot.value, listenerId];
  if (listener === "") return;
  if (await attempt(PLACE, () => daemon.moveListener({ listener, spot: sent }, PROMPTLY)))
    acceptedSpot = sent;
  else if (spot.value === sent) spot.value = acceptedSpot;
});

export function standIn(zone: string): void {
  spot.value = create(SpotSchema, { kind: { case: "zone", value: zone } });
  sendSpot();
}

// A measured room can be heard only at its microphones, so there the nearest is taken.
export function standAt({ x, y }: Point): void {
  const z = earHeight(scene.value, venue.value);
  const distances = venue.value.microphones.map(
    (microphone) => distance(microphone, { x, y }) + Math.abs(microphone.z - z),
  );
  spot.value = create(SpotSchema, {
    kind: distances.length
      ? { case: "microphone", value: distances.indexOf(Math.min(...distances)) }
      : { case: "position", value: { x, y, z } },
  });
  sendSpot();
}

function meter({ samples, sampleRate }: ListenChunk): void {
  const share = 1 / (METER_SECONDS * sampleRate);
  for (const sample of samples) meanSquare += share * (sample * sample - meanSquare);
  heardDb.value = Math.round(Math.max(SILENCE_DB, 10 * Math.log10(meanSquare)));
}

// Opens the stream again after an outage, until it is stopped or refused.
async function listen(player: Player, stop: AbortSignal): Promise<void> {
  const isStopped = () => stop.aborted;
  while (!isStopped()) {
    const first = spot.value;
    const take = (chunk: ListenChunk) => {
      if (listenerId !== chunk.listener) {
        listenerId = chunk.listener;
        acceptedSpot = first;
        if (spot.value !== first) sendSpot();
      }
      player.play(chunk.samples, chunk.sampleRate);
      meter(chunk);
    };
    try {
      await readSteadily((signal) => daemon.listen({ spot: first }, { signal }), stop, take);
    } catch (error) {
      if (!isStopped() && !isOutage(error)) {
        showProblem(PLACE, inWords(error));
        stopListening();
      }
    }
    if (isStopped()) return;
    forgetStream();
    await pause(1000);
  }
}

function forgetStream(): void {
  listenerId = "";
  meanSquare = 0;
  heardDb.value = SILENCE_DB;
}

// Call it from a tap or a key press.
export function startListening(zone: string | undefined): void {
  stopListening();
  clearProblem(PLACE);
  if (zone === undefined) standAt({ x: 0, y: 0 });
  else standIn(zone);
  let player: Player;
  try {
    player = new Player(scene.value.sampleRate || 48000);
  } catch {
    showProblem(PLACE, "This browser cannot play sound at the scene's sample rate.");
    return;
  }
  session.value = new AbortController();
  session.value.signal.addEventListener("abort", () => player.close());
  void listen(player, session.value.signal);
}

export function stopListening(): void {
  session.value?.abort();
  session.value = undefined;
  forgetStream();
}
