// Changes to programs.

import { type MessageInitShape, clone, create } from "@bufbuild/protobuf";

import { type Program, ProgramSchema, type Scene, type Zone } from "../api";
import { PROMPTLY, daemon } from "../daemon/client";
import { showProblem } from "../daemon/problems";
import { isWantedElsewhere, programHeardIn, setAmplitude, toAmplitude } from "../scene/levels";
import { freeNumber, nameOf } from "../scene/names";
import { rewrite, scene, submit } from "./queue";

function within(id: string, change: (program: Program) => void) {
  return ({ programs }: Scene) => {
    const program = programs.find((other) => other.id === id);
    if (program) change(program);
  };
}

const SETTINGS = {
  displayName: "name",
  gainDb: "volume",
  muted: "mute",
  source: "source",
  method: "method",
};

export function setProgram<Key extends keyof typeof SETTINGS>(
  program: Program,
  key: Key,
  value: MessageInitShape<typeof ProgramSchema>[Key],
  place: string,
): void {
  const given = create(ProgramSchema, { id: program.id, [key]: value });
  const updateMask = { paths: [ProgramSchema.field[key].name] };
  submit({
    place,
    label: `${SETTINGS[key]} of ${nameOf(program)}`,
    subject: `${key} ${program.id}`,
    preview: within(program.id, (shown) => (shown[key] = given[key])),
    send: () => daemon.updateProgram({ program: given, updateMask }, PROMPTLY),
  });
}

export function setTarget(program: Program, zone: Zone, amplitude: number, place: string): void {
  if (amplitude === 0 && !isWantedElsewhere(program, zone.id)) {
    showProblem(place, "A program must be audible in some zone. To silence it, mute it.");
    return;
  }
  const changed = clone(ProgramSchema, program);
  setAmplitude(changed, zone.id, amplitude);
  const targets = changed.targets.filter((target) => target.zone === zone.id);
  submit({
    place,
    label: `level of ${nameOf(program)} in ${nameOf(zone)}`,
    subject: `target ${program.id} ${zone.id}`,
    preview: within(program.id, (shown) => setAmplitude(shown, zone.id, amplitude)),
    send: () => daemon.setTargets({ program: program.id, targets }, PROMPTLY),
  });
}

export function removeTarget(program: Program, zone: Zone, place: string): void {
  const preview = within(program.id, (shown) => {
    shown.targets = shown.targets.filter((target) => target.zone !== zone.id);
  });
  const label = `release ${nameOf(zone)} from ${nameOf(program)}`;
  submit({ place, label, preview, send: () => rewrite(preview) });
}

// It has no source yet, and is muted if its zone is taken, so that it startles nobody.
export function addProgram(): void {
  const { zones, programs } = scene.value;
  if (zones.length === 0) {
    showProblem("programs", "Add a zone first.");
    return;
  }
  const number = freeNumber("program", programs, programs.length + 1);
  const free = zones.find(({ id }) => !programHeardIn(scene.value, id));
  const home = free ?? zones[0];
  const program = create(ProgramSchema, {
    id: `program-${number}`,
    displayName: `Program ${number}`,
    muted: !free,
    targets: zones.map(({ id }) => ({ zone: id, amplitude: id === home?.id ? 1 : 0 })),
  });
  submit({
    place: "programs",
    label: `add ${nameOf(program)}`,
    isDoubtful: true,
    preview: ({ programs }) => programs.push(program),
    send: () => daemon.createProgram({ program }, PROMPTLY),
  });
}

export function deleteProgram(program: Program, place: string): void {
  submit({
    place,
    label: `delete ${nameOf(program)}`,
    isDoubtful: true,
    preview: (scene) => (scene.programs = scene.programs.filter(({ id }) => id !== program.id)),
    send: () => daemon.deleteProgram({ id: program.id }, PROMPTLY),
  });
}

// A listener's choices are no steps of the history: to take one back could silence someone else.
// The program or the level may be left as it is.
export function tuneZone(
  zone: Zone,
  program: string | undefined,
  levelDb: number | undefined,
  place: string,
): void {
  submit({
    place,
    subject: `tune ${zone.id}`,
    preview: (shown) => {
      const heard = programHeardIn(shown, zone.id);
      if (heard && levelDb !== undefined) setAmplitude(heard, zone.id, toAmplitude(levelDb));
    },
    send: () => daemon.tuneZone({ zone: zone.id, program, levelDb }, PROMPTLY),
  });
}
