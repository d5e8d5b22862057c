// The microphones and the sweep, as measuring and verifying both ask for them.

import { useState } from "preact/hooks";

import { parseIndices } from "../scene/names";
import { type Entries, Input } from "./form";

// Beyond these a file for each is work for zonectl.
const MOST_CORRECTIONS = 16;

export function SweepFields() {
  const [inputs, setInputs] = useState([0]);
  return (
    <>
      <div class="row">
        <Input
          label="Microphone inputs"
          name="inputs"
          required
          defaultValue="0"
          onInput={(event) => setInputs(parseIndices(event.currentTarget.value) ?? [])}
        />
        <Input
          label="Level (dBFS)"
          type="number"
          name="level"
          min={-80}
          max={-6}
          required
          defaultValue="-30"
        />
      </div>
      <details>
        <summary>Sweep and microphone corrections</summary>
        <div class="fields">
          <Input label="Sweep (s)" type="number" step="any" name="seconds" placeholder="2" />
          <Input label="Repeats" type="number" name="repeats" placeholder="1" />
          <Input
            label="Room rings for (s)"
            type="number"
            step="any"
            name="response"
            placeholder="0.5"
          />
        </div>
        {inputs.slice(0, MOST_CORRECTIONS).map((input) => (
          <Input
            key={input}
            label={`Correction file of input ${input}`}
            type="file"
            name={`correction ${input}`}
          />
        ))}
      </details>
    </>
  );
}

export async function readSweepFields(entries: Entries) {
  const microphones = entries
    .indices("inputs")
    .map(async (input) => ({ input, correctionFile: await entries.bytes(`correction ${input}`) }));
  const sweep = {
    levelDb: entries.number("level"),
    seconds: entries.number("seconds"),
    repeats: entries.number("repeats"),
    responseSeconds: entries.number("response"),
  };
  return { microphones: await Promise.all(microphones), sweep };
}
