// A card of controls for each program.

import { fromJson } from "@bufbuild/protobuf";

import { MethodSchema, type Program, ProgramStatus_State, type Zone } from "../api";
import { Fader } from "../controls/fader";
import { Choice, TextField } from "../controls/fields";
import { Icon, IconButton } from "../controls/icon";
import { Meter } from "../controls/meter";
import { Problem } from "../controls/problem";
import { status } from "../daemon/connection";
import { sentence } from "../daemon/problems";
import { addProgram, deleteProgram, removeTarget, setProgram, setTarget } from "../edits/programs";
import { scene } from "../edits/queue";
import { targetIn, toAmplitude, toDecibels } from "../scene/levels";
import { METHODS, methodName, methodPurpose } from "../scene/methods";
import { nameOf } from "../scene/names";
import { SourceFields } from "./source_fields";

const statusOf = (program: Program) => status.value?.programs.find(({ id }) => id === program.id);

function State({ program }: { program: Program }) {
  const state = statusOf(program)?.state;
  if (state === ProgramStatus_State.FAILED) return <span class="lamp bad">Failed</span>;
  if (program.muted) return <span class="lamp">Muted</span>;
  if (state !== ProgramStatus_State.PLAYING) return <span class="lamp busy">Designing</span>;
  return program.source?.kind.case ? (
    <span class="lamp good">Playing</span>
  ) : (
    <span class="lamp">No source</span>
  );
}

function Input({ program }: { program: Program }) {
  const { input, error } = statusOf(program) ?? {};
  return (
    <>
      <Meter label={`Source level of ${nameOf(program)}`} levelDb={input?.rmsDb} />
      {error && (
        <div class="problem">
          <p role="alert">{sentence(error)}</p>
        </div>
      )}
    </>
  );
}

function ZoneLevel({ program, zone, place }: { program: Program; zone: Zone; place: string }) {
  const target = targetIn(program, zone.id);
  if (!target) {
    return (
      <div class="fader">
        <span class="caption">{nameOf(zone)}</span>
        <span class="note grow">Not controlled</span>
        <IconButton
          icon="plus"
          label={`Control ${nameOf(zone)}`}
          onClick={() => setTarget(program, zone, 0, place)}
        />
      </div>
    );
  }
  return (
    <Fader
      caption={nameOf(zone)}
      label={`Level in ${nameOf(zone)}`}
      lowDb={-40}
      endsInSilence
      valueDb={toDecibels(target.amplitude)}
      onInput={(levelDb) => setTarget(program, zone, toAmplitude(levelDb), place)}
    >
      <IconButton
        icon="close"
        label={`Leave ${nameOf(zone)} uncontrolled`}
        onClick={() => removeTarget(program, zone, place)}
      />
    </Fader>
  );
}

function Settings({ program, place }: { program: Program; place: string }) {
  const methods = [
    { value: "", text: `As the scene (${methodName(scene.value.design?.method)})` },
    ...METHODS.map(({ kind, name }) => ({ value: kind, text: name })),
  ];
  const method = program.method?.kind.case ? program.method : scene.value.design?.method;
  const chooseMethod = (kind: string) =>
    setProgram(
      program,
      "method",
      kind === "" ? undefined : fromJson(MethodSchema, { [kind]: {} }),
      place,
    );
  return (
    <details>
      <summary>Source, method and name</summary>
      <div class="fields">
        <SourceFields program={program} place={place} />
        <Choice
          label="Method"
          value={program.method?.kind.case ?? ""}
          options={methods}
          onChoose={chooseMethod}
        />
        <TextField
          label="Name"
          value={program.displayName}
          placeholder={program.id}
          onCommit={(name) => setProgram(program, "displayName", name, place)}
        />
        <button type="button" onClick={() => deleteProgram(program, place)}>
          <Icon icon="trash" />
          Delete program
        </button>
        <p class="note">
          {methodName(method)}: {methodPurpose(method)}
        </p>
      </div>
      <Problem place={place} />
    </details>
  );
}

function ProgramCard({ program }: { program: Program }) {
  const name = nameOf(program);
  const place = `program ${program.id}`;
  return (
    <section class="card program" aria-label={name}>
      <div class="heading">
        <h2 class="clipped">{name}</h2>
        <State program={program} />
        <IconButton
          icon={program.muted ? "muted" : "sound"}
          label={`Mute ${name}`}
          pressed={program.muted}
          onClick={() => setProgram(program, "muted", !program.muted, place)}
        />
      </div>
      <Input program={program} />
      <Fader
        caption="Volume"
        lowDb={-60}
        valueDb={program.gainDb}
        onInput={(gainDb) => setProgram(program, "gainDb", gainDb, place)}
      />
      <Problem place={place} />
      <h3>Level in each zone</h3>
      {scene.value.zones.map((zone) => (
        <div key={zone.id}>
          <ZoneLevel program={program} zone={zone} place={`${place} in ${zone.id}`} />
          <Problem place={`${place} in ${zone.id}`} />
        </div>
      ))}
      <Settings program={program} place={`${place} settings`} />
    </section>
  );
}

export function ProgramsPanel() {
  return (
    <>
      {scene.value.programs.map((program) => (
        <ProgramCard key={program.id} program={program} />
      ))}
      <button type="button" onClick={addProgram}>
        <Icon icon="plus" />
        Add program
      </button>
      <Problem place="programs" />
    </>
  );
}
