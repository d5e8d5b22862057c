// The measured rooms: lists, selects, exports and deletes them.

import type { Calibration } from "../api";
import { DeleteButton } from "../controls/delete_button";
import { FrequencyPlot } from "../controls/frequency_plot";
import { Problem, Warnings } from "../controls/problem";
import { PROMPTLY, daemon } from "../daemon/client";
import { selectedCalibration } from "../daemon/connection";
import { calibrations, refreshCalibrations, usePolling } from "../daemon/lists";
import { attempt, problems, sentence } from "../daemon/problems";
import { venue } from "../edits/queue";
import { selectCalibration, selectCalibrationWithZones } from "../edits/rooms";
import { figure, hertz } from "../scene/names";
import { UploadForm } from "./upload_form";

async function saveAsSofa(id: string): Promise<void> {
  const parts: BlobPart[] = [];
  for await (const { data } of daemon.exportCalibration({ id })) parts.push(new Uint8Array(data));
  const href = URL.createObjectURL(new Blob(parts));
  Object.assign(document.createElement("a"), { href, download: `${id}.sofa` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function Summary({ calibration }: { calibration: Calibration }) {
  const { id, notes, decaySeconds, trustedHz, interpolationErrors } = calibration;
  const facts = [...notes];
  if (decaySeconds > 0) facts.push(`the echoes fall by 60 dB in ${figure(decaySeconds, 2)} s`);
  if (trustedHz > 0) facts.push(`between microphones it can be trusted up to ${hertz(trustedHz)}`);
  const points = interpolationErrors.map(({ frequencyHz, errorDb }) => ({
    hz: frequencyHz,
    db: errorDb,
  }));
  return (
    <details>
      <summary>What is known of it</summary>
      <div class="stack">
        <ul class="note">
          {facts.map((fact) => (
            <li key={fact}>{sentence(fact)}</li>
          ))}
        </ul>
        {points.length > 0 && (
          <FrequencyPlot
            title="Error between microphones"
            hint="in dB; trusted under −10"
            curves={[{ name: id, series: 0, points }]}
          />
        )}
        <button type="button" onClick={() => void attempt(`save ${id}`, () => saveAsSofa(id))}>
          Save as SOFA
        </button>
        <Problem place={`save ${id}`} />
      </div>
    </details>
  );
}

function CalibrationRow({ calibration }: { calibration: Calibration }) {
  const { id, loudspeakers, microphones, sampleRate, warnings } = calibration;
  const [selecting, deleting] = [`select ${id}`, `delete ${id}`];
  const isInUse = venue.value.isMeasured && selectedCalibration.value === id;
  const remove = () =>
    void attempt(deleting, () => daemon.deleteCalibration({ id }, PROMPTLY)).then(
      refreshCalibrations,
    );
  return (
    <li>
      <div class="item">
        <span class="grow">
          {id}
          <span class="note">
            {loudspeakers} loudspeakers, {microphones} microphones, {hertz(sampleRate)}
          </span>
        </span>
        {isInUse ? (
          <span class="lamp good">In use</span>
        ) : (
          <button
            type="button"
            aria-label={`Use ${id}`}
            onClick={() => selectCalibration(calibration, selecting)}
          >
            Use
          </button>
        )}
        <DeleteButton name={id} onDelete={remove} />
      </div>
      <Warnings texts={warnings} />
      <Problem place={deleting} />
      <Problem place={selecting} />
      {/* The usual cause is a zone with no microphone, and the plan does not show them yet. */}
      {problems.value.has(selecting) && (
        <button type="button" onClick={() => selectCalibrationWithZones(calibration, selecting)}>
          Move the zones to its microphones
        </button>
      )}
      <Summary calibration={calibration} />
    </li>
  );
}

export function CalibrationsCard() {
  usePolling(refreshCalibrations);
  return (
    <section class="card stack" aria-label="Measured rooms">
      <h2>Measured rooms</h2>
      {!venue.value.isMeasured && (
        <p class="note">
          The room is now a model. A calibration replaces it, so save a preset to keep it.
        </p>
      )}
      <ul class="items">
        {calibrations.value.map((calibration) => (
          <CalibrationRow key={calibration.id} calibration={calibration} />
        ))}
      </ul>
      <UploadForm />
    </section>
  );
}
