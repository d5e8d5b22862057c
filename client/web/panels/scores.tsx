// Several designs side by side: a table of their figures, and plots over frequency.

import type { ComponentChildren } from "preact";

import type { BandReport, ProgramReport, Score } from "../api";
import { FrequencyPlot, Swatch } from "../controls/frequency_plot";
import { decibels } from "../scene/names";

export interface Scored {
  name: string;
  report?: ProgramReport;
  action?: ComponentChildren;
}

// Places that the design has not seen give the figures to trust.
const scoreOf = (band: BandReport | undefined) => band?.between ?? band?.control;

export function Scores({ subject, designs }: { subject: string; designs: Scored[] }) {
  const curves = (measure: (score: Score) => number | undefined) =>
    designs.map(({ name, report }, series) => ({
      name,
      series,
      points: (report?.bands ?? []).flatMap((part) => {
        const score = scoreOf(part);
        const db = score && measure(score);
        if (!part.band || db === undefined || !Number.isFinite(db)) return [];
        return { hz: Math.sqrt(Math.max(1, part.band.lowHz) * part.band.highHz), db };
      }),
    }));
  return (
    <>
      <table>
        <thead>
          <tr>
            <th scope="col">{subject}</th>
            <th scope="col">Contrast</th>
            <th scope="col">Error</th>
            <th scope="col">Effort</th>
          </tr>
        </thead>
        <tbody>
          {designs.map(({ name, report, action }, series) => (
            <tr key={series}>
              <th scope="row">
                <Swatch series={series} />
                {name}
              </th>
              <td>{decibels(scoreOf(report?.overall)?.contrastDb, 1)}</td>
              <td>{decibels(scoreOf(report?.overall)?.mseDb, 1)}</td>
              <td>{decibels(report?.overall?.effortDb, 1)}</td>
              {action && <td>{action}</td>}
            </tr>
          ))}
        </tbody>
      </table>
      <FrequencyPlot
        title="Contrast"
        hint="in dB; higher is better"
        curves={curves((score) => score.contrastDb)}
      />
      <FrequencyPlot
        title="Error"
        hint="in dB; lower is better"
        curves={curves((score) => score.mseDb)}
      />
    </>
  );
}
