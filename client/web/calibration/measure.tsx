// Leads through measuring a room: the settings, a round for each place of the microphones, and the
// merge.

import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";

import type { Calibration, RoundReport } from "../api";
import { Problem, Warnings } from "../controls/problem";
import { PROMPTLY, daemon } from "../daemon/client";
import { calibrations, refreshCalibrations } from "../daemon/lists";
import { attempt, attemptUntilCancelled } from "../daemon/problems";
import { figure } from "../scene/names";
import { Entries, Input, TaskProgress, refusal } from "./form";
import { SweepFields, readSweepFields } from "./microphones";

const PLACE = "measure";

const roundId = (name: string, number: number) => `${name}-round-${number}`;

// The rounds are the daemon's, so that a measurement outlasts this tab.
function roundsOf(name: string): Calibration[] {
  const rounds: Calibration[] = [];
  for (
    let round;
    (round = calibrations.value.find(({ id }) => id === roundId(name, rounds.length + 1)));

  )
    rounds.push(round);
  return rounds;
}

const microphonesIn = (rounds: Calibration[]) =>
  rounds.reduce((sum, { microphones }) => sum + microphones, 0);

async function requestFor(entries: Entries) {
  const name = entries.text("room");
  if (calibrations.value.some(({ id }) => id === name))
    throw refusal("a room of that name exists; give another");
  const [output, input] = [entries.number("loopback output"), entries.number("loopback input")];
  if ((output === undefined) !== (input === undefined))
    throw refusal("a loopback needs both its output and its input");
  const rounds = roundsOf(name);
  return {
    id: roundId(name, rounds.length + 1),
    loudspeakers: entries.number("loudspeakers"),
    positionsTable: await entries.bytes("positions"),
    firstMicrophone: microphonesIn(rounds),
    latency:
      input === undefined ? undefined : ({ case: "loopback", value: { output, input } } as const),
    options: { temperatureCelsius: entries.number("temperature") },
    ...(await readSweepFields(entries)),
  };
}

function faultOf(report: RoundReport, index: number): string | undefined {
  if (report.deadLoudspeakers.includes(index)) return "Dead";
  if (report.paths.some(({ loudspeaker, clipped }) => loudspeaker === index && clipped))
    return "Clipped";
  return report.reversedLoudspeakers.includes(index) ? "Reversed" : undefined;
}

function Findings({ report }: { report: RoundReport }) {
  const loudspeakers = [...new Set(report.paths.map(({ loudspeaker }) => loudspeaker))];
  return (
    <table aria-label="The last round">
      <thead>
        <tr>
          {["Loudspeaker", "Over noise", "Peak", "State"].map((heading) => (
            <th key={heading} scope="col">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {loudspeakers.map((index) => {
          const paths = report.paths.filter(({ loudspeaker }) => loudspeaker === index);
          const margins = paths.map(({ noiseMarginDb }) => noiseMarginDb);
          const fault = faultOf(report, index);
          return (
            <tr key={index}>
              <th scope="row">{index}</th>
              <td>
                {figure(Math.min(...margins))} to {figure(Math.max(...margins))} dB
              </td>
              <td>{figure(Math.max(...paths.map(({ peakDb }) => peakDb)))} dBFS</td>
              <td>
                <span class={`lamp ${fault ? "bad" : "good"}`}>{fault ?? "Heard"}</span>
              </td>
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}

export function MeasureCard() {
  const name = useSignal("");
  const running = useSignal<AbortController | undefined>(undefined);
  const report = useSignal<RoundReport | undefined>(undefined);
  const finished = useSignal("");
  const rounds = roundsOf(name.value);
  const last = rounds.at(-1);
  useEffect(refreshCalibrations, [name.value]);

  const measure = (event: Event) => {
    event.preventDefault();
    const entries = new Entries(event.currentTarget as HTMLFormElement);
    finished.value = "";
    void attemptUntilCancelled(PLACE, running, async (signal) => {
      for await (const step of daemon.measureRoom(await requestFor(entries), { signal })) {
        report.value = step.report;
        if (step.calibration) calibrations.value = [...calibrations.value, step.calibration];
      }
    });
  };
  const change = (action: () => Promise<unknown>) =>
    void attempt(PLACE, action).then((done) => {
      if (done) report.value = undefined;
      refreshCalibrations();
    });
  const finish = async () => {
    const id = name.value;
    await daemon.mergeCalibrations({ id, sources: rounds.map((round) => round.id) });
    // The merged room has their originals.
    for (const round of rounds) await daemon.deleteCalibration({ id: round.id }, PROMPTLY);
    finished.value = id;
  };

  const call = running.value;
  return (
    <form class="card stack" aria-label="Measure a room" onSubmit={measure}>
      <h2>Measure a room</h2>
      <h3>1. Describe it. Channels count from 0.</h3>
      <div class="fields">
        <Input
          label="Name"
          name="room"
          required
          placeholder="hall"
          onInput={(event) => (name.value = event.currentTarget.value.trim())}
        />
        <Input label="Loudspeakers" type="number" name="loudspeakers" min={1} placeholder="all" />
        <Input
          label="Loopback output"
          type="number"
          name="loopback output"
          min={0}
          placeholder="none"
        />
        <Input
          label="Loopback input"
          type="number"
          name="loopback input"
          min={0}
          placeholder="none"
        />
        <Input label="Air (°C)" type="number" step="any" name="temperature" placeholder="unknown" />
      </div>
      <Input
        label="Table of positions, without which zones cannot be dragged"
        type="file"
        name="positions"
      />
      <h3>
        2. Start at a low level. The programs pause while sweeps play, and Mute all stops them.
      </h3>
      <SweepFields />
      <h3>
        3. Stand the microphones at their places, from row {microphonesIn(rounds) + 1} of the table
        on, and keep quiet.
      </h3>
      {call ? (
        <button type="button" key="cancel" onClick={() => call.abort()}>
          Cancel
        </button>
      ) : (
        <button class="primary">Measure round {rounds.length + 1}</button>
      )}
      {call && <TaskProgress calibration={roundId(name.value, rounds.length + 1)} />}
      <Problem place={PLACE} />
      {report.value && <Findings report={report.value} />}
      {last && !call && (
        <>
          <Warnings texts={last.warnings} />
          <h3>4. Move the microphones and measure another round, or finish.</h3>
          <div class="row">
            <button
              type="button"
              onClick={() => change(() => daemon.deleteCalibration({ id: last.id }, PROMPTLY))}
            >
              Discard round {rounds.length}
            </button>
            <button type="button" class="primary grow" onClick={() => change(finish)}>
              Finish
            </button>
          </div>
        </>
      )}
      {finished.value !== "" && (
        <p role="status">
          {finished.value} is stored. Use it under Setup, and then verify the zones here.
        </p>
      )}
    </form>
  );
}
