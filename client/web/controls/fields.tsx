// Labelled inputs that commit on Enter or on leaving them.

import { useState } from "preact/hooks";

interface TextProps {
  label: string;
  value: string;
  onCommit: (text: string) => void;
  type?: "text" | "number";
  placeholder?: string;
}

export function TextField({ label, value, onCommit, type = "text", placeholder }: TextProps) {
  // What is being typed must outlast changes that arrive from other clients.
  const [draft, setDraft] = useState<string>();
  return (
    <label class="field">
      <span>{label}</span>
      <input
        type={type as "text"}
        step={type === "number" ? "any" : undefined}
        value={draft ?? value}
        placeholder={placeholder}
        autocomplete="off"
        onInput={(event) => setDraft(event.currentTarget.value)}
        onChange={({ currentTarget }) => {
          if (currentTarget.value !== value) onCommit(currentTarget.value);
          setDraft(undefined);
        }}
        onBlur={() => setDraft(undefined)}
      />
    </label>
  );
}

interface NumberProps {
  label: string;
  value: number;
  onCommit: (value: number) => void;
}

// Text that is no number brings the old value back. The daemon checks the range.
export function NumberField({ label, value, onCommit }: NumberProps) {
  const commit = (text: string) => {
    if (text !== "" && Number.isFinite(Number(text))) onCommit(Number(text));
  };
  const shown = String(Number(value.toFixed(3)));
  return <TextField label={label} type="number" value={shown} onCommit={commit} />;
}

interface ChoiceProps {
  label: string;
  value: string;
  options: { value: string; text: string }[];
  onChoose: (value: string) => void;
}

export function Choice({ label, value, options, onChoose }: ChoiceProps) {
  return (
    <label class="field">
      <span>{label}</span>
      <select
        aria-label={label}
        value={value}
        onChange={(event) => onChoose(event.currentTarget.value)}
      >
        {options.map((option) => (
          <option key={option.value} value={option.value}>
            {option.text}
          </option>
        ))}
      </select>
    </label>
  );
}
