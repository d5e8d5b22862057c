// Uploads, selects and deletes measured rooms.

import { signal } from "@preact/signals";

import type { Calibration } from "../api";
import { DeleteButton } from "../controls/delete_button";
import { Problem } from "../controls/problem";
import { PROMPTLY, daemon } from "../daemon/client";
import { selectedCalibration } from "../daemon/connection";
import { calibrations, refreshCalibrations, usePolling } from "../daemon/lists";
import { attempt, problems, sentence } from "../daemon/problems";
import { uploadCalibration } from "../daemon/upload";
import { venue } from "../edits/queue";
import { selectCalibration, selectCalibrationWithZones } from "../edits/rooms";
import { hertz } from "../scene/names";

// The share that has been sent. Outside the component, so that it outlasts a change of panel.
const progress = signal<number | undefined>(undefined);

async function upload(form: HTMLFormElement): Promise<void> {
  const entries = new FormData(form);
  const id = (entries.get("calibration") as string).trim();
  const files = entries.getAll("files") as File[];
  progress.value = 0;
  if (
    await attempt("upload", () => uploadCalibration(id, files, (share) => (progress.value = share)))
  )
    form.reset();
  progress.value = undefined;
  refreshCalibrations();
}

function UploadForm() {
  const onSubmit = (event: Event) => {
    event.preventDefault();
    void upload(event.currentTarget as HTMLFormElement);
  };
  return (
    <form class="stack" onSubmit={onSubmit}>
      <label class="field">
        <span>Files: positions.csv, speaker_1.wav, speaker_2.wav, …</span>
        <input type="file" name="files" multiple required />
      </label>
      <div class="row">
        <label class="field">
          <span>Id: letters, digits, - or _</span>
          <input
            type="text"
            name="calibration"
            required
            placeholder="living-room"
            autocapitalize="off"
          />
        </label>
        <button class="primary" disabled={progress.value !== undefined}>
          Upload
        </button>
      </div>
      {progress.value !== undefined && <progress aria-label="Uploading" value={progress.value} />}
      <Problem place="upload" />
    </form>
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
      {warnings.map((warning) => (
        <p key={warning} class="warning">
          {sentence(warning)}
        </p>
      ))}
      <Problem place={deleting} />
      <Problem place={selecting} />
      {/* The usual cause is a zone with no microphone, and the plan does not show them yet. */}
      {problems.value.has(selecting) && (
        <button type="button" onClick={() => selectCalibrationWithZones(calibration, selecting)}>
          Move the zones to its microphones
        </button>
      )}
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
