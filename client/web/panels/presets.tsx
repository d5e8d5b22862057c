// Saves the scene under a name, and recalls it.

import { useState } from "preact/hooks";

import type { Preset } from "../api";
import { DeleteButton } from "../controls/delete_button";
import { Problem } from "../controls/problem";
import { PROMPTLY, daemon } from "../daemon/client";
import { presets, refreshPresets, usePolling } from "../daemon/lists";
import { attempt } from "../daemon/problems";
import { recallPreset } from "../edits/rooms";
import { freeNumber, idFrom, nameOf } from "../scene/names";

function SaveForm() {
  const [text, setText] = useState("");
  const displayName = text.trim();
  const namesake = presets.value.find((preset) => nameOf(preset) === displayName);
  const save = async () => {
    // Different names can have the same letters and digits, or none that an id allows.
    const stem = idFrom(displayName, "preset");
    const isTaken = presets.value.some(({ id }) => id === stem);
    const id = namesake?.id ?? (isTaken ? `${stem}-${freeNumber(stem, presets.value, 2)}` : stem);
    const request = { preset: { id, displayName }, replace: namesake !== undefined };
    if (await attempt("presets", () => daemon.savePreset(request, PROMPTLY)))
      setText((now) => (now === text ? "" : now));
    refreshPresets();
  };
  const onSubmit = (event: Event) => {
    event.preventDefault();
    void save();
  };
  return (
    <form class="row" onSubmit={onSubmit}>
      <label class="field">
        <span>Preset name</span>
        <input
          type="text"
          required
          pattern=".*\S.*"
          placeholder="Film night"
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
      </label>
      <button class="primary">{namesake ? "Replace" : "Save"}</button>
    </form>
  );
}

function PresetRow({ preset }: { preset: Preset }) {
  const name = nameOf(preset);
  const place = `preset ${preset.id}`;
  const remove = () =>
    void attempt(place, () => daemon.deletePreset({ id: preset.id }, PROMPTLY)).then(
      refreshPresets,
    );
  return (
    <li>
      <div class="item">
        <span class="grow">
          {name}
          {preset.calibration !== "" && (
            <span class="note">Measured room {preset.calibration}</span>
          )}
        </span>
        <button
          type="button"
          aria-label={`Recall ${name}`}
          onClick={() => recallPreset(preset, place)}
        >
          Recall
        </button>
        <DeleteButton name={name} onDelete={remove} />
      </div>
      <Problem place={place} />
    </li>
  );
}

export function PresetsPanel() {
  usePolling(refreshPresets);
  return (
    <section class="card stack" aria-label="Presets">
      <h2>Presets</h2>
      <p class="note">
        A preset keeps the room, the zones and the programs, but not the master volume or mute.
      </p>
      <SaveForm />
      <Problem place="presets" />
      <ul class="items">
        {presets.value.map((preset) => (
          <PresetRow key={preset.id} preset={preset} />
        ))}
      </ul>
    </section>
  );
}
