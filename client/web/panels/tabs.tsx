// The panels beside the plan, and the daemon's warnings above them.

import { computed } from "@preact/signals";
import { useState } from "preact/hooks";

import { status } from "../daemon/connection";
import { sentence } from "../daemon/problems";
import { PresetsPanel } from "./presets";
import { ProgramsPanel } from "./programs";
import { QualityPanel } from "./quality";
import { SetupPanel } from "./setup";

const TABS = [
  { name: "Programs", Panel: ProgramsPanel },
  { name: "Quality", Panel: QualityPanel },
  { name: "Presets", Panel: PresetsPanel },
  { name: "Setup", Panel: SetupPanel },
];

// As one string, which compares equal from one status to the next.
const warnings = computed(() => status.value?.warnings.join("\n") ?? "");

function Warnings() {
  if (warnings.value === "") return null;
  return (
    <ul class="warning" aria-label="Warnings">
      {warnings.value.split("\n").map((warning) => (
        <li key={warning}>{sentence(warning)}</li>
      ))}
    </ul>
  );
}

export function Tabs() {
  const [current, setCurrent] = useState(0);
  const onKeyDown = (event: KeyboardEvent) => {
    const last = TABS.length - 1;
    const wanted = { ArrowRight: current + 1, ArrowLeft: current + last, Home: 0, End: last }[
      event.key
    ];
    if (wanted === undefined) return;
    event.preventDefault();
    setCurrent(wanted % TABS.length);
    document.getElementById(`tab-${wanted % TABS.length}`)?.focus();
  };
  const Panel = TABS[current]?.Panel ?? ProgramsPanel;
  return (
    <div class="side">
      <div class="segments" role="tablist" aria-label="Panels" onKeyDown={onKeyDown}>
        {TABS.map(({ name }, index) => (
          <button
            key={name}
            id={`tab-${index}`}
            type="button"
            role="tab"
            aria-selected={index === current}
            aria-controls="panel"
            tabIndex={index === current ? 0 : -1}
            onClick={() => setCurrent(index)}
          >
            {name}
          </button>
        ))}
      </div>
      <div id="panel" class="stack" role="tabpanel" aria-labelledby={`tab-${current}`}>
        <Warnings />
        <Panel />
      </div>
    </div>
  );
}
