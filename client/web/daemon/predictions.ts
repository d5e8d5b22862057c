// Fetches what the daemon predicts from the newest filters: the level map and the report.

import { computed, useSignal, useSignalEffect } from "@preact/signals";
import { useMemo } from "preact/hooks";

import { type Band, type LevelMap, ProgramStatus_State, type Report } from "../api";
import { daemon } from "./client";
import { epoch, status } from "./connection";
import { coalesced } from "./pacing";
import { inWords, isOutage } from "./problems";

const programs = computed(() => status.value?.programs ?? []);

// Changes whenever any program gets new filters.
const filterVersion = computed(
  () => `${epoch.value}:${programs.value.map((p) => `${p.id}=${String(p.filterUpdates)}`).join()}`,
);

const isSettled = computed(() =>
  programs.value.every((p) => p.state !== ProgramStatus_State.SOLVING && !p.refining),
);

export interface Prediction<Value> {
  value?: Value;
  problem?: string;
}

// Keeps one call in flight, and the last answer up until the next arrives. `question` reads signals
// and returns the call to make, or nothing while there is no point in one.
function usePrediction<Value>(
  question: () => (() => Promise<Value | undefined>) | undefined,
): Prediction<Value> {
  const answer = useSignal<Prediction<Value>>({});
  const asker = useMemo(() => {
    const state = {
      call: undefined as ReturnType<typeof question>,
      ask: coalesced(async () => {
        if (!state.call) return;
        try {
          answer.value = { value: await state.call() };
        } catch (error) {
          if (!isOutage(error)) answer.value = { problem: inWords(error) };
        }
      }),
    };
    return state;
  }, [answer]);
  useSignalEffect(() => {
    asker.call = question();
    if (filterVersion.value) asker.ask();
  });
  return answer.value;
}

const PATIENTLY = { timeoutMs: 120_000 };

export interface MapChoice {
  program: string;
  band?: Pick<Band, "lowHz" | "highHz">;
}

// `choice` may read signals. Without a choice there is no map.
export function useLevelMap(choice: () => MapChoice | undefined): Prediction<LevelMap> {
  return usePrediction(() => {
    const chosen = choice();
    // Coarse while a zone moves, so that the map keeps up.
    const cells = isSettled.value ? 72 : 40;
    return async () => {
      const state = programs.value.find((program) => program.id === chosen?.program);
      if (!state?.filterUpdates) return undefined;
      return daemon.getLevelMap({ ...chosen, cells }, PATIENTLY);
    };
  });
}

// Scoring takes a worker from the designs, so it waits until a drag has ended.
export function useReport(): Prediction<Report> {
  return usePrediction(() => (isSettled.value ? () => daemon.getReport({}, PATIENTLY) : undefined));
}
