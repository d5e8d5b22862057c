// A slider for a level.

import type { ComponentChildren } from "preact";

import { useRef } from "preact/hooks";

import { decibels } from "../scene/names";

interface Props {
  caption: string;
  // For screen readers, where the caption would not tell it from others.
  label?: string;
  valueDb: number;
  lowDb: number;
  // The most that this user may set.
  capDb?: number;
  // The lowest position then stands for -Infinity.
  endsInSilence?: boolean;
  onInput: (valueDb: number) => void;
  children?: ComponentChildren;
}

// The API allows more, but a stray tap at the end of a track should not hurt.
const HIGH_DB = 6;
const SLOP_PIXELS = 6;

export function Fader({
  caption,
  label,
  valueDb,
  lowDb,
  capDb = HIGH_DB,
  endsInSilence,
  onInput,
  children,
}: Props) {
  const highDb = Math.min(HIGH_DB, Math.floor(capDb));
  const position = Math.min(highDb, Math.max(lowDb, Math.round(valueDb)));
  const text = valueDb === -Infinity ? "Silent" : decibels(valueDb);
  const set = (wanted: number) => onInput(endsInSilence && wanted === lowDb ? -Infinity : wanted);

  // The browser would jump to wherever a finger lands, even one that only means to scroll. So a finger
  // moves the fader from where it was, and only by moving sideways.
  const touch = useRef<{ x: number; y: number; from: number; isSliding: boolean }>();
  const onPointerDown = ({ pointerType, clientX: x, clientY: y }: PointerEvent) => {
    touch.current =
      pointerType === "touch" ? { x, y, from: position, isSliding: false } : undefined;
  };
  const onPointerMove = ({ clientX, clientY, currentTarget, pointerType }: PointerEvent) => {
    const start = touch.current;
    if (!start || pointerType !== "touch") return;
    const sideways = clientX - start.x;
    start.isSliding ||= Math.abs(sideways) > Math.max(SLOP_PIXELS, Math.abs(clientY - start.y));
    const share = sideways / (currentTarget as Element).clientWidth;
    const wanted = Math.min(
      highDb,
      Math.max(lowDb, Math.round(start.from + share * (highDb - lowDb))),
    );
    if (start.isSliding && wanted !== position) set(wanted);
  };
  // A tap is followed by a pretended click.
  const onLift = () => {
    const ended = touch.current;
    setTimeout(() => touch.current === ended && (touch.current = undefined), 400);
  };
  return (
    <div class="fader">
      <span class="caption">{caption}</span>
      <input
        type="range"
        min={lowDb}
        max={highDb}
        value={position}
        aria-label={label ?? caption}
        aria-valuetext={text}
        style={{ "--filled": String((position - lowDb) / (highDb - lowDb)) }}
        onPointerDown={onPointerDown}
        onPointerMove={onPointerMove}
        onPointerUp={onLift}
        onPointerCancel={onLift}
        onInput={({ currentTarget }) => {
          if (touch.current) currentTarget.valueAsNumber = position;
          else set(currentTarget.valueAsNumber);
        }}
      />
      <span class="reading" aria-hidden="true">
        {text}
      </span>
      {children}
    </div>
  );
}
