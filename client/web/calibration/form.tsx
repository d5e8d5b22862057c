// The parts that the forms of measuring, verifying and uploading share.

import { Code, ConnectError } from "@connectrpc/connect";
import type { InputHTMLAttributes } from "preact";

import { status } from "../daemon/connection";
import { sentence } from "../daemon/problems";
import { parseIndices } from "../scene/names";

export function Input({ label, ...attributes }: { label: string } & InputHTMLAttributes) {
  return (
    <label class="field">
      <span>{label}</span>
      <input autocapitalize="off" autocomplete="off" {...attributes} />
    </label>
  );
}

export const refusal = (text: string) => new ConnectError(text, Code.InvalidArgument);

// A form's values. One that is empty reads as undefined.
export class Entries {
  private readonly data: FormData;

  constructor(form: HTMLFormElement) {
    this.data = new FormData(form);
  }

  text(name: string): string {
    return ((this.data.get(name) as string | null) ?? "").trim();
  }

  number(name: string): number | undefined {
    return this.text(name) === "" ? undefined : Number(this.text(name));
  }

  indices(name: string): number[] {
    const indices = parseIndices(this.text(name));
    if (!indices) throw refusal(`give the ${name} as numbers from 0, such as 0-3, 6`);
    return indices;
  }

  files(name: string): File[] {
    return (this.data.getAll(name) as File[]).filter((file) => file.name !== "");
  }

  async bytes(name: string): Promise<Uint8Array | undefined> {
    const [file] = this.files(name);
    return file && new Uint8Array(await file.arrayBuffer());
  }
}

// What the daemon is doing for a calibration, or for none.
export function TaskProgress({ calibration }: { calibration: string }) {
  const task = status.value?.tasks.find((each) => each.calibration === calibration);
  return (
    <div>
      <progress aria-label="Progress" {...(task && { value: task.share })} />
      <p class="note">{sentence(task?.activity ?? "waiting for the daemon")}</p>
    </div>
  );
}
