// Chooses where a program's audio comes from.

import type { MessageInitShape } from "@bufbuild/protobuf";
import { useEffect, useState } from "preact/hooks";

import { NoiseSource_Color, type Program, type SourceSchema } from "../api";
import { Choice, NumberField, TextField } from "../controls/fields";
import { stored } from "../daemon/connection";
import { setProgram } from "../edits/programs";

type Kind = MessageInitShape<typeof SourceSchema>["kind"];

const SOURCES: { value: string; text: string; kind?: Kind }[] = [
  { value: "none", text: "None" },
  { value: "melody", text: "Tune", kind: { case: "melody", value: {} } },
  { value: "noise", text: "Pink noise", kind: { case: "noise", value: {} } },
  {
    value: "white",
    text: "White noise",
    kind: { case: "noise", value: { color: NoiseSource_Color.WHITE } },
  },
  { value: "tone", text: "Tone", kind: { case: "tone", value: {} } },
  { value: "input", text: "Device input", kind: { case: "input", value: {} } },
  { value: "file", text: "Audio file" },
];

export function SourceFields({ program, place }: { program: Program; place: string }) {
  // A file cannot be stored before its path is known.
  const [isAskingPath, setAskingPath] = useState(false);
  // A path that is refused stays, to be corrected.
  const [typedPath, setTypedPath] = useState("");
  const kind = program.source?.kind;
  useEffect(
    () => setAskingPath(false),
    [stored.value?.scene?.programs.find(({ id }) => id === program.id)?.source?.kind.case],
  );
  const isWhite = kind?.case === "noise" && kind.value.color === NoiseSource_Color.WHITE;
  const shown = isAskingPath ? "file" : isWhite ? "white" : (kind?.case ?? "none");
  const set = (kind: Kind) => setProgram(program, "source", kind && { kind }, place);
  const choose = (chosen: string) => {
    setAskingPath(chosen === "file");
    if (chosen !== "file") set(SOURCES.find(({ value }) => value === chosen)?.kind);
  };
  return (
    <>
      <Choice label="Source" value={shown} options={SOURCES} onChoose={choose} />
      {shown === "tone" && kind?.case === "tone" && (
        <NumberField
          label="Frequency (Hz)"
          value={kind.value.frequencyHz || 1000}
          onCommit={(frequencyHz) => set({ case: "tone", value: { ...kind.value, frequencyHz } })}
        />
      )}
      {shown === "input" && kind?.case === "input" && (
        <NumberField
          label="Input, from 0"
          value={kind.value.channel}
          onCommit={(channel) => set({ case: "input", value: { channel: Math.round(channel) } })}
        />
      )}
      {shown === "file" && (
        <TextField
          label="Path on the daemon's machine"
          placeholder="/music/song.flac"
          value={kind?.case === "file" ? kind.value.path : typedPath}
          onCommit={(path) => {
            setTypedPath(path);
            set({ case: "file", value: { path } });
          }}
        />
      )}
    </>
  );
}
