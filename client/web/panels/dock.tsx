// The bar that is always in view: whether changes are audible, the output level, master and mute.

import { computed } from "@preact/signals";

import { DeviceStatus_State, ProgramStatus_State } from "../api";
import { Fader } from "../controls/fader";
import { Icon } from "../controls/icon";
import { Meter } from "../controls/meter";
import { Problem } from "../controls/problem";
import { link, ownZone, status } from "../daemon/connection";
import { masterGain, masterMute } from "../edits/master";
import { hasUnconfirmedEdits, scene } from "../edits/queue";
import { isSimpleView } from "../route";

const TONES = {
  "Connecting…": "busy",
  "Not connected": "bad",
  "Device failed": "bad",
  "Device starting…": "busy",
  "Design failed": "bad",
  "Measuring…": "busy",
  "Not audible yet": "busy",
  "Nothing is playing": "",
  Muted: "bad",
  "Audible, refining": "good",
  Audible: "good",
};

const state = computed((): keyof typeof TONES => {
  const now = status.value;
  if (link.value === "lost") return "Not connected";
  if (!now) return "Connecting…";
  if (now.device?.state === DeviceStatus_State.FAILED) return "Device failed";
  if (now.device?.state !== DeviceStatus_State.RUNNING) return "Device starting…";
  if (now.master?.muted) return "Muted";
  if (now.measuring) return "Measuring…";
  if (now.programs.some(({ state }) => state === ProgramStatus_State.FAILED))
    return "Design failed";
  if (hasUnconfirmedEdits.value || now.audibleRevision < now.storedRevision)
    return "Not audible yet";
  if (scene.value.programs.every(({ muted, source }) => muted || !source?.kind.case))
    return "Nothing is playing";
  return now.programs.some(({ refining }) => refining) ? "Audible, refining" : "Audible";
});

const facts = computed(() => {
  const { device, limiterReductionDb = 0 } = status.value ?? {};
  if (!device || ownZone.value !== undefined) return "";
  const dropouts = `${String(device.dropouts)} dropout${device.dropouts === 1n ? "" : "s"}`;
  if (limiterReductionDb > 0.5) return `${dropouts} · limiting`;
  return device.isVirtual ? `${dropouts} · virtual device` : dropouts;
});

function OutputMeter() {
  const peaks = status.value?.loudspeakers.map(({ peakDb }) => peakDb) ?? [];
  return <Meter label="Peak of the loudest loudspeaker" levelDb={Math.max(...peaks)} />;
}

function MuteButton() {
  // It says "muted" only on the daemon's word, since someone may rely on that.
  const isMuted = masterMute.reported.value;
  return (
    <button
      type="button"
      class={isMuted ? "mute engaged" : "mute"}
      onClick={() => masterMute.set(!isMuted)}
    >
      <Icon icon={isMuted ? "muted" : "sound"} />
      {isMuted ? "Unmute all" : "Mute all"}
    </button>
  );
}

export function Dock() {
  return (
    <footer class="dock">
      <OutputMeter />
      <Problem place="master" />
      <div class="state">
        <span role="status" class={`lamp ${TONES[state.value]}`}>
          {state.value}
        </span>
        <span class="note">{facts.value}</span>
      </div>
      {!isSimpleView.value && (
        <Fader
          caption="Master"
          label="Master volume"
          lowDb={-60}
          valueDb={masterGain.wished.value ?? masterGain.reported.value}
          onInput={masterGain.set}
        />
      )}
      {ownZone.value === undefined && <MuteButton />}
    </footer>
  );
}
