// Changes that replace the room, and with it perhaps the whole scene.

import { create } from "@bufbuild/protobuf";

import { type Calibration, CircleSchema, MicrophonesSchema, type Preset, type Scene } from "../api";
import { PROMPTLY, daemon } from "../daemon/client";
import { boxAround, distance, toMillimetre } from "../scene/geometry";
import { nameOf } from "../scene/names";
import { rewrite, submit } from "./queue";

export function recallPreset(preset: Preset, place: string): void {
  const send = () => daemon.recallPreset({ id: preset.id }, PROMPTLY);
  submit({ place, label: `recall ${nameOf(preset)}`, send });
}

export function selectCalibration({ id }: Calibration, place: string): void {
  const send = () => daemon.selectCalibration({ id, replaceModel: true }, PROMPTLY);
  submit({ place, label: `use ${id}`, send });
}

// Spreads the zones evenly over the microphones, as circles or, without positions, by sharing them
// out. Drops the settings of loudspeakers that the room lacks.
function fitTo(
  { microphonePositions, microphones, loudspeakers }: Calibration,
  scene: Scene,
): void {
  const box = boxAround(microphonePositions);
  const axis = box.right - box.left >= box.top - box.bottom ? "x" : "y";
  const sorted = [...microphonePositions].sort((a, b) => a[axis] - b[axis]);
  const count = scene.zones.length;
  const span = distance({ x: box.left, y: box.bottom }, { x: box.right, y: box.top });
  const radius = toMillimetre(Math.min(0.15, Math.max(0.02, span / (4 * count))));
  scene.zones.forEach((zone, index) => {
    const center = sorted[Math.floor(((index + 0.5) * sorted.length) / count)];
    const all = Array.from({ length: microphones }, (_, microphone) => microphone);
    const control = all.slice(
      (index * microphones) / count,
      Math.max(((index + 1) * microphones) / count, (index * microphones) / count + 1),
    );
    zone.shape = center
      ? { case: "circle", value: create(CircleSchema, { center, radius }) }
      : { case: "microphones", value: create(MicrophonesSchema, { control }) };
  });
  scene.room = undefined;
  const { output, design } = scene;
  if (output)
    output.channels = output.channels.filter(({ loudspeaker }) => loudspeaker < loudspeakers);
  if (!design) return;
  for (const band of design.workingBands)
    band.loudspeakers = band.loudspeakers.filter((index) => index < loudspeakers);
  design.workingBands = design.workingBands.filter((band) => band.loudspeakers.length > 0);
}

export function selectCalibrationWithZones(calibration: Calibration, place: string): void {
  const send = () => rewrite((scene) => fitTo(calibration, scene), calibration.id);
  submit({ place, label: `use ${calibration.id}`, send });
}
