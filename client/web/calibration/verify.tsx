// Measures the contrast that the playing filters give, beside the prediction.

import { useSignal } from "@preact/signals";

import type { ProgramVerification, Verification } from "../api";
import { FrequencyPlot, Swatch } from "../controls/frequency_plot";
import { Problem, Warnings } from "../controls/problem";
import { daemon } from "../daemon/client";
import { attemptUntilCancelled } from "../daemon/problems";
import { scene, venue } from "../edits/queue";
import { decibels, nameOf } from "../scene/names";
import { Entries, Input, TaskProgress, refusal } from "./form";
import { SweepFields, readSweepFields } from "./microphones";

const PLACE = "verify";

async function requestFor(entries: Entries) {
  const { microphones, sweep } = await readSweepFields(entries);
  const kinds = entries.text("places")
    ? entries.indices("places").map((value) => ({ case: "microphone", value }) as const)
    : scene.value.zones
        .slice(0, microphones.length)
        .map(({ id }) => ({ case: "zone", value: id }) as const);
  if (kinds.length !== microphones.length) throw refusal("give as many places as inputs");
  return {
    sweep,
    microphones: microphones.map((each, index) => ({ ...each, spot: { kind: kinds[index] } })),
  };
}

function Result({ result }: { result: ProgramVerification }) {
  const program = scene.value.programs.find(({ id }) => id === result.program);
  if (!program || !result.overall) return null;
  const curves = (["predictedDb", "measuredDb"] as const).map((key, series) => ({
    name: series === 0 ? "Predicted" : "Measured",
    series,
    points: result.bands.map((part) => ({
      hz: Math.sqrt(Math.max(1, part.band?.lowHz ?? 0) * (part.band?.highHz ?? 1)),
      db: part[key],
    })),
  }));
  return (
    <div role="group" aria-label={`Contrast of ${nameOf(program)}`}>
      <FrequencyPlot title={nameOf(program)} hint="contrast in dB" curves={curves} />
      <p>
        <Swatch series={0} />
        Predicted {decibels(result.overall.predictedDb, 1)} <Swatch series={1} />
        Measured {decibels(result.overall.measuredDb, 1)}
      </p>
    </div>
  );
}

export function VerifyCard() {
  const running = useSignal<AbortController | undefined>(undefined);
  const result = useSignal<Verification | undefined>(undefined);
  const verify = (event: Event) => {
    event.preventDefault();
    const entries = new Entries(event.currentTarget as HTMLFormElement);
    result.value = undefined;
    void attemptUntilCancelled(PLACE, running, async (signal) => {
      result.value = await daemon.verifyZones(await requestFor(entries), { signal });
    });
  };
  const call = running.value;
  return (
    <form class="card stack" aria-label="Verify the zones" onSubmit={verify}>
      <h2>Verify the zones</h2>
      <p class="note">
        Plays a sweep through each program’s filters. Stand a microphone in the middle of each zone,
        in this order: {scene.value.zones.map(nameOf).join(", ")}.
      </p>
      {venue.value.isMeasured && (
        <Input
          label="Or where these of the calibration’s microphones stood"
          name="places"
          placeholder="such as 1, 4"
        />
      )}
      <SweepFields />
      {call ? (
        <button type="button" key="cancel" onClick={() => call.abort()}>
          Cancel
        </button>
      ) : (
        <button class="primary">Verify</button>
      )}
      {call && <TaskProgress calibration="" />}
      <Problem place={PLACE} />
      <Warnings texts={result.value?.warnings ?? []} />
      {result.value?.programs.map((each) => (
        <Result key={each.program} result={each} />
      ))}
    </form>
  );
}
