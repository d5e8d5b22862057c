// Who hears what, and how loud.

import { create } from "@bufbuild/protobuf";

import { type Program, type Scene, type Target, TargetSchema } from "../api";

export const toDecibels = (amplitude: number) => 20 * Math.log10(amplitude);
export const toAmplitude = (levelDb: number) => 10 ** (levelDb / 20);

export function targetIn(program: Program, zone: string): Target | undefined {
  return program.targets.find((target) => target.zone === zone);
}

export function amplitudeIn(program: Program, zone: string): number {
  return targetIn(program, zone)?.amplitude ?? 0;
}

// Keeps the target's weight, curve and profile.
export function setAmplitude(program: Program, zone: string, amplitude: number): void {
  const target = targetIn(program, zone);
  if (target) target.amplitude = amplitude;
  else program.targets.push(create(TargetSchema, { zone, amplitude }));
}

export function isWantedElsewhere(program: Program, zone: string): boolean {
  return program.targets.some((target) => target.zone !== zone && target.amplitude > 0);
}

function levelIn(program: Program, zone: string): number {
  return program.gainDb + toDecibels(amplitudeIn(program, zone));
}

// The loudest program that is meant to be heard in the zone.
export function programHeardIn(scene: Scene, zone: string): Program | undefined {
  return scene.programs
    .filter((program) => !program.muted && amplitudeIn(program, zone) > 0)
    .sort((a, b) => levelIn(b, zone) - levelIn(a, zone))[0];
}
