// The panels beside the plan, and the daemon's warnings above them.

import { computed } from "@preact/signals";
import { useState } from "preact/hooks";

import { MeasureCard } from "../calibration/measure";
import { VerifyCard } from "../calibration/verify";
import { Warnings } from "../controls/problem";
import { status } from "../daemon/connection";
import { PresetsPanel } from "./presets";
import { ProgramsPanel } from "./programs";
import { QualityPanel } from "./quality";
import { SetupPanel } from "./setup";

const TABS = [
  { name: "Programs", Panel: ProgramsPanel },
  { name: "Quality", Panel: QualityPanel },
  { name: "Presets", Panel: PresetsPanel },
  { name: "Measure" },
  { name: "Setup", Panel: SetupPanel },
];

// As one string, which compares equal from one status to the next.
const warnings = computed(() => status.value?.warnings.join("\n") ?? "");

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
  const Panel = TABS[current]?.Panel;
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
        <Warnings texts={warnings.value.split("\n").filter(Boolean)} />
        {Panel && <Panel />}
        {/* Never taken down, so that the forms and a running measurement outlast a change of panel. */}
        <div class="stack" hidden={Panel !== undefined}>
          <MeasureCard />
          <VerifyCard />
        </div>
      </div>
    </div>
  );
}
