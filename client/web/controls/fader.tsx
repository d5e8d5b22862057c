// A slider for a level.

import type { ComponentChildren } from "preact";

import { decibels } from "../scene/names";

interface Props {
  caption: string;
  // For screen readers, where the caption would not tell it from others.
  label?: string;
  valueDb: number;
  lowDb: number;
  // The lowest position then stands for -Infinity.
  endsInSilence?: boolean;
  onInput: (valueDb: number) => void;
  children?: ComponentChildren;
}

// The API allows more, but a stray tap at the end of a track should not hurt.
const HIGH_DB = 6;

export function Fader({ caption, label, valueDb, lowDb, endsInSilence, onInput, children }: Props) {
  const position = Math.min(HIGH_DB, Math.max(lowDb, Math.round(valueDb)));
  const text = valueDb === -Infinity ? "Silent" : decibels(valueDb);
  return (
    <div class="fader">
      <span class="caption">{caption}</span>
      <input
        type="range"
        min={lowDb}
        max={HIGH_DB}
        value={position}
        aria-label={label ?? caption}
        aria-valuetext={text}
        style={{ "--filled": String((position - lowDb) / (HIGH_DB - lowDb)) }}
        onInput={({ currentTarget: { valueAsNumber } }) =>
          onInput(endsInSilence && valueAsNumber === lowDb ? -Infinity : valueAsNumber)
        }
      />
      <span class="reading" aria-hidden="true">
        {text}
      </span>
      {children}
    </div>
  );
}
