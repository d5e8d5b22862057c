// The stored calibrations, presets and tokens.

import { effect, signal } from "@preact/signals";
import { useEffect } from "preact/hooks";

import type { Calibration, Preset, Token } from "../api";
import { PROMPTLY, daemon } from "./client";
import { epoch, selectedCalibration } from "./connection";
import { coalesced } from "./pacing";

export const calibrations = signal<Calibration[]>([]);
export const presets = signal<Preset[]>([]);
export const tokens = signal<Token[]>([]);

// A failure leaves the old list up. The status stream tells of the outage, and its end refreshes.
const keepOld = () => undefined;

export const refreshCalibrations = coalesced(() =>
  daemon.listCalibrations({}, PROMPTLY).then((answer) => {
    calibrations.value = answer.calibrations;
  }, keepOld),
);

export const refreshPresets = coalesced(() =>
  daemon.listPresets({}, PROMPTLY).then((answer) => {
    presets.value = answer.presets;
  }, keepOld),
);

export const refreshTokens = coalesced(() =>
  daemon.listTokens({}, PROMPTLY).then((answer) => {
    tokens.value = answer.tokens;
  }, keepOld),
);

// The plan needs the selected calibration's positions.
effect(() => {
  if (epoch.value > 0 && selectedCalibration.value !== "") refreshCalibrations();
});

// No revision tells of another client's upload or preset, so a list is polled while it shows.
export function usePolling(refresh: () => void): void {
  useEffect(() => {
    refresh();
    const timer = setInterval(() => {
      if (!document.hidden) refresh();
    }, 2000);
    return () => clearInterval(timer);
  }, [refresh]);
}
