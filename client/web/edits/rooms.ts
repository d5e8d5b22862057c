// Changes that replace the room, and with it perhaps the whole scene.

import { create } from "@bufbuild/protobuf";

import { type Calibration, CircleSchema, type Preset, type Scene } from "../api";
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

// Makes the zones circles, evenly spread over the microphones, and drops the settings that name the
// old room's loudspeakers.
function fitTo({ microphonePositions }: Calibration, scene: Scene): void {
  const box = boxAround(microphonePositions);
  const axis = box.right - box.left >= box.top - box.bottom ? "x" : "y";
  const sorted = [...microphonePositions].sort((a, b) => a[axis] - b[axis]);
  const count = scene.zones.length;
  const span = distance({ x: box.left, y: box.bottom }, { x: box.right, y: box.top });
  const radius = toMillimetre(Math.min(0.15, Math.max(0.02, span / (4 * count))));
  scene.zones.forEach((zone, index) => {
    const center = sorted[Math.floor(((index + 0.5) * sorted.length) / count)];
    zone.shape = { case: "circle", value: create(CircleSchema, { center, radius }) };
  });
  scene.room = undefined;
  if (scene.output) scene.output.channels = [];
  if (scene.design) scene.design.workingBands = [];
}

export function selectCalibrationWithZones(calibration: Calibration, place: string): void {
  const send = () => rewrite((scene) => fitTo(calibration, scene), calibration.id);
  submit({ place, label: `use ${calibration.id}`, send });
}
