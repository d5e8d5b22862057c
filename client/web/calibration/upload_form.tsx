// Sends files of impulse responses to the daemon.

import { signal } from "@preact/signals";

import { Problem } from "../controls/problem";
import { refreshCalibrations } from "../daemon/lists";
import { attempt } from "../daemon/problems";
import { uploadCalibration } from "../daemon/upload";
import { Entries, Input, TaskProgress } from "./form";

// Outside the component, so that it outlasts a change of panel.
const sending = signal<{ id: string; share: number } | undefined>(undefined);

async function upload(form: HTMLFormElement): Promise<void> {
  const entries = new Entries(form);
  const id = entries.text("calibration");
  const head = { id, options: { temperatureCelsius: entries.number("temperature") } };
  const show = (share: number) => (sending.value = { id, share });
  show(0);
  if (await attempt("upload", () => uploadCalibration(head, entries.files("files"), show)))
    form.reset();
  sending.value = undefined;
  refreshCalibrations();
}

export function UploadForm() {
  const onSubmit = (event: Event) => {
    event.preventDefault();
    void upload(event.currentTarget as HTMLFormElement);
  };
  const now = sending.value;
  return (
    <form class="stack" onSubmit={onSubmit}>
      <Input
        label="Files: audio with positions.csv, SOFA, NPY, MAT or REW text"
        type="file"
        name="files"
        multiple
        required
      />
      <div class="row">
        <Input label="Id" name="calibration" required placeholder="living-room" />
        <Input label="Air (°C)" type="number" step="any" name="temperature" placeholder="unknown" />
        <button class="primary" disabled={now !== undefined}>
          Upload
        </button>
      </div>
      {now && now.share < 1 && <progress aria-label="Uploading" value={now.share} />}
      {now && now.share >= 1 && <TaskProgress calibration={now.id} />}
      <Problem place="upload" />
    </form>
  );
}
