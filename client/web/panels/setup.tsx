// The audio device, with a meter for each loudspeaker, the calibrations, and access.

import { meterShare } from "../controls/meter";
import { status } from "../daemon/connection";
import { sentence } from "../daemon/problems";
import { decibels, hertz } from "../scene/names";
import { CalibrationsCard } from "../calibration/calibrations";
import { AccessCard } from "./access";

function DeviceCard() {
  const { device, loudspeakers = [], limiterReductionDb, version = "" } = status.value ?? {};
  if (!device) return null;
  const facts = {
    Device: device.name,
    Rate: hertz(device.sampleRate),
    Latency: `${(1000 * device.latencySeconds).toFixed(1)} ms`,
    Load: `${Math.round(100 * device.load)}%`,
    Dropouts: String(device.dropouts),
    Limiter: decibels(limiterReductionDb, 1),
    Version: version,
  };
  return (
    <section class="card stack" aria-label="Output">
      <h2>Output</h2>
      {device.message !== "" && <p class="warning">{sentence(device.message)}</p>}

      <svg
        class="bars"
        viewBox={`0 0 ${Math.max(1, loudspeakers.length)} 1`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`Peak levels of ${loudspeakers.length} loudspeakers`}
      >
        {loudspeakers.map(({ peakDb }, index) => (
          <rect key={index} x={index + 0.12} width={0.76} y={1 - meterShare(peakDb)} height={1}>
            <title>{`Loudspeaker ${index}`}</title>
          </rect>
        ))}
      </svg>
      <dl class="facts">
        {Object.entries(facts).map(([term, value]) => (
          <div key={term}>
            <dt class="note">{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export function SetupPanel() {
  return (
    <>
      <CalibrationsCard />
      <DeviceCard />
      <AccessCard />
    </>
  );
}
