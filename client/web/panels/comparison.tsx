// Tries the design methods on one program, and lets one of them be taken.

import { equals } from "@bufbuild/protobuf";
import { signal } from "@preact/signals";

import { type Comparison, MethodSchema } from "../api";
import { Choice } from "../controls/fields";
import { Problem } from "../controls/problem";
import { daemon } from "../daemon/client";
import { attemptUntilCancelled, sentence } from "../daemon/problems";
import { setProgram } from "../edits/programs";
import { scene } from "../edits/queue";
import { nameOf } from "../scene/names";
import { Scores } from "./scores";

const PLACE = "comparison";

// Outside the component, since a comparison takes long enough for a visit to another panel.
const chosenId = signal("");
const running = signal<AbortController | undefined>(undefined);
const result = signal<Comparison | undefined>(undefined);

function compare(program: string): Promise<void> {
  result.value = undefined;
  return attemptUntilCancelled(PLACE, running, async (signal) => {
    result.value = await daemon.compareMethods({ program }, { signal });
  });
}

function Result({ comparison }: { comparison: Comparison }) {
  const program = scene.value.programs.find(({ id }) => id === comparison.program);
  if (!program) return null;
  const designs = comparison.methods.map(({ label, method, report }) => ({
    name: label,
    report,
    action: method && report && (
      <button
        type="button"
        aria-label={`Use ${label}`}
        aria-pressed={program.method !== undefined && equals(MethodSchema, program.method, method)}
        onClick={() => setProgram(program, "method", method, PLACE)}
      >
        Use
      </button>
    ),
  }));
  return (
    <>
      <p class="note">For {nameOf(program)}, as the scene was when the comparison began.</p>
      <Scores subject="Method" designs={designs} />
      {comparison.methods
        .filter(({ error, missedEffort }) => error !== "" || missedEffort)
        .map(({ label, error }) => (
          <p key={label} class="warning">
            {label}: {sentence(error || "it could not be brought to the same effort")}
          </p>
        ))}
    </>
  );
}

export function ComparisonCard() {
  const { programs } = scene.value;
  const program = programs.find(({ id }) => id === chosenId.value) ?? programs[0];
  if (!program) return null;
  const call = running.value;
  return (
    <section class="card stack" aria-label="Compare methods">
      <h2>Compare methods</h2>
      <p class="note">
        Designs one program by several methods at equal array effort. What plays does not change.
      </p>
      <div class="row">
        <Choice
          label="Program"
          value={program.id}
          options={programs.map((other) => ({ value: other.id, text: nameOf(other) }))}
          onChoose={(id) => (chosenId.value = id)}
        />
        <button
          type="button"
          class={call ? undefined : "primary"}
          onClick={() => (call ? call.abort() : void compare(program.id))}
        >
          {call ? "Cancel" : "Compare"}
        </button>
      </div>
      {call && <progress aria-label="Comparing" />}
      {call && <p class="note">This takes some tens of designs, which can be a minute or more.</p>}
      <Problem place={PLACE} />
      {result.value && <Result comparison={result.value} />}
    </section>
  );
}
