// The selected zone's name and measures, as fields.

import { clone } from "@bufbuild/protobuf";

import { type Zone, ZoneSchema } from "../api";
import { NumberField, TextField } from "../controls/fields";
import { IconButton } from "../controls/icon";
import { Problem } from "../controls/problem";
import { venue } from "../edits/queue";
import { deleteZone, moveZone, renameZone, reshapeZone } from "../edits/zones";
import { outlineOf } from "../scene/geometry";
import { nameOf } from "../scene/names";

const PLACE = "zone";

function Measures({ zone }: { zone: Zone }) {
  const field = (label: string, value: number, key: string) => {
    const commit = (given: number) => {
      const changed = clone(ZoneSchema, zone);
      Object.assign(changed.shape.value ?? {}, { [key]: given });
      reshapeZone(changed, PLACE);
    };
    return <NumberField label={label} value={value} onCommit={commit} />;
  };
  const { shape } = zone;
  if (shape.case === "circle" || shape.case === "sphere")
    return field("Radius (m)", shape.value.radius, "radius");
  if (shape.case !== "rectangle") return null;
  return (
    <>
      {field("Width (m)", shape.value.width, "width")}
      {field("Depth (m)", shape.value.depth, "depth")}
      {field("Turn (°)", shape.value.rotationDegrees, "rotationDegrees")}
    </>
  );
}

export function ZoneForm({ zone }: { zone: Zone }) {
  const { x, y } = outlineOf(zone, venue.value.microphones).centre;
  return (
    <div role="group" aria-label="Selected zone">
      <div class="zone-form">
        <TextField
          label="Name"
          value={zone.displayName}
          placeholder={zone.id}
          onCommit={(name) => renameZone(zone, name)}
        />
        <NumberField label="x (m)" value={x} onCommit={(x) => moveZone(zone, { x, y }, PLACE)} />
        <NumberField label="y (m)" value={y} onCommit={(y) => moveZone(zone, { x, y }, PLACE)} />
        <Measures zone={zone} />
        <IconButton
          icon="trash"
          label={`Delete ${nameOf(zone)}`}
          onClick={() => deleteZone(zone, PLACE)}
        />
      </div>
      <Problem place={PLACE} />
    </div>
  );
}
