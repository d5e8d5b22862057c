// The selected zone's name and measures, as fields.

import { clone } from "@bufbuild/protobuf";

import { type Microphones, type Zone, ZoneSchema } from "../api";
import { NumberField, TextField } from "../controls/fields";
import { IconButton } from "../controls/icon";
import { Problem } from "../controls/problem";
import { showProblem } from "../daemon/problems";
import { venue } from "../edits/queue";
import { deleteZone, moveZone, renameZone, reshapeZone } from "../edits/zones";
import { outlineOf } from "../scene/geometry";
import { nameOf, parseIndices } from "../scene/names";

const placeOf = (zone: Zone) => `zone ${zone.id}`;

function MicrophoneList({ zone, listed }: { zone: Zone; listed: Microphones }) {
  const commit = (text: string) => {
    const control = parseIndices(text);
    if (!control) {
      showProblem(placeOf(zone), "Give the microphones as numbers from 0, such as 0-3, 6.");
      return;
    }
    const validation = listed.validation.filter((index) => !control.includes(index));
    reshapeZone(
      { ...zone, shape: { case: "microphones", value: { ...listed, control, validation } } },
      placeOf(zone),
    );
  };
  return <TextField label="Microphones" value={listed.control.join(", ")} onCommit={commit} />;
}

function Measures({ zone }: { zone: Zone }) {
  const field = (label: string, value: number, key: string) => {
    const commit = (given: number) => {
      const changed = clone(ZoneSchema, zone);
      Object.assign(changed.shape.value ?? {}, { [key]: given });
      reshapeZone(changed, placeOf(zone));
    };
    return <NumberField label={label} value={value} onCommit={commit} />;
  };
  const { shape } = zone;
  if (shape.case === "circle" || shape.case === "sphere")
    return field("Radius (m)", shape.value.radius, "radius");
  if (shape.case === "microphones") return <MicrophoneList zone={zone} listed={shape.value} />;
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
          onCommit={(name) => renameZone(zone, name, placeOf(zone))}
        />
        {(zone.shape.case !== "microphones" || venue.value.microphones.length > 0) && (
          <>
            <NumberField
              label="x (m)"
              value={x}
              onCommit={(x) => moveZone(zone, { x, y }, placeOf(zone))}
            />
            <NumberField
              label="y (m)"
              value={y}
              onCommit={(y) => moveZone(zone, { x, y }, placeOf(zone))}
            />
          </>
        )}
        <Measures zone={zone} />
        <IconButton
          icon="trash"
          label={`Delete ${nameOf(zone)}`}
          onClick={() => deleteZone(zone, placeOf(zone))}
        />
      </div>
      <Problem place={placeOf(zone)} />
    </div>
  );
}
