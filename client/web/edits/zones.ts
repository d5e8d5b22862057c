// Changes to zones.

import { create } from "@bufbuild/protobuf";

import { type Scene, type Zone, ZoneSchema } from "../api";
import { PROMPTLY, daemon } from "../daemon/client";
import { type Point, moved, toMillimetre } from "../scene/geometry";
import { setAmplitude } from "../scene/levels";
import { freeNumber, nameOf } from "../scene/names";
import { freeSpot } from "../scene/venue";
import { rewrite, scene, submit, venue } from "./queue";

function assign(id: string, fields: Partial<Zone>) {
  return ({ zones }: Scene) => {
    const zone = zones.find((other) => other.id === id);
    if (zone) Object.assign(zone, fields);
  };
}

export function moveZone(zone: Zone, to: Point, place = "plan"): void {
  const [x, y] = [toMillimetre(to.x), toMillimetre(to.y)];
  submit({
    place,
    label: `move ${nameOf(zone)}`,
    subject: `move ${zone.id}`,
    preview: assign(zone.id, { shape: moved(zone, { x, y }, venue.value.microphones).shape }),
    send: () => daemon.moveZone({ id: zone.id, x, y }, PROMPTLY),
  });
}

// Stores the shape that `zone` has.
export function reshapeZone(zone: Zone, place = "plan"): void {
  const { id, shape } = zone;
  submit({
    place,
    label: `resize ${nameOf(zone)}`,
    subject: `resize ${id}`,
    preview: assign(id, { shape }),
    send: () => daemon.updateZone({ zone: create(ZoneSchema, { id, shape }) }, PROMPTLY),
  });
}

export function renameZone(zone: Zone, displayName: string, place: string): void {
  const request = { zone: { id: zone.id, displayName }, updateMask: { paths: ["display_name"] } };
  submit({
    place,
    label: `rename ${nameOf(zone)}`,
    preview: assign(zone.id, { displayName }),
    send: () => daemon.updateZone(request, PROMPTLY),
  });
}

// Returns the new zone's id. It starts silent, since a zone that no program names does nothing.
export function addZone(): string {
  const number = freeNumber("zone", scene.value.zones, scene.value.zones.length + 1);
  const id = `zone-${number}`;
  const circle = {
    center: freeSpot(scene.value, venue.value),
    radius: venue.value.isMeasured ? 0.1 : 0.15,
  };
  const shape =
    venue.value.isMeasured && venue.value.microphones.length === 0
      ? { case: "microphones" as const, value: { control: [0] } }
      : { case: "circle" as const, value: circle };
  const add = ({ zones, programs }: Scene) => {
    if (zones.some((zone) => zone.id === id)) return;
    zones.push(create(ZoneSchema, { id, displayName: `Zone ${number}`, shape }));
    for (const program of programs) setAmplitude(program, id, 0);
  };
  submit({ place: "plan", label: `add Zone ${number}`, preview: add, send: () => rewrite(add) });
  return id;
}

export function deleteZone(zone: Zone, place = "plan"): void {
  const { id } = zone;
  submit({
    place,
    label: `delete ${nameOf(zone)}`,
    isDoubtful: true,
    preview: (scene) => {
      scene.zones = scene.zones.filter((other) => other.id !== id);
      for (const program of scene.programs)
        program.targets = program.targets.filter((target) => target.zone !== id);
    },
    send: () => daemon.deleteZone({ id }, PROMPTLY),
  });
}
