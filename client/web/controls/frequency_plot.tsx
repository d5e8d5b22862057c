// Curves in decibels over a logarithmic frequency axis.

import { decibels, figure, hertz } from "../scene/names";
import { useSize } from "./use_size";

export interface Curve {
  name: string;
  // Chooses the colour and the dashes.
  series: number;
  points: { hz: number; db: number }[];
}

const HEIGHT = 170;
const MARGIN = { left: 34, right: 14, top: 8, bottom: 22 };
const TICKS_HZ = [20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000];

// Seven colours and six kinds of line, so that no two of 42 curves look alike.
export const seriesClass = (series: number) => `series-${series % 7} line-${series % 6}`;

function Drawing({ title, curves, width }: { title: string; curves: Curve[]; width: number }) {
  const points = curves.flatMap((curve) => curve.points);
  const [frequencies, levels] = [points.map(({ hz }) => hz), points.map(({ db }) => db)];
  const [lowHz, highHz] = [Math.min(...frequencies) / 1.25, Math.max(...frequencies) * 1.25];
  const spread = Math.max(...levels) - Math.min(...levels);
  const step = [5, 10, 20].find((candidate) => spread <= 4 * candidate) ?? 50;
  const lowDb = step * Math.floor(Math.min(...levels) / step);
  const steps = Math.floor((Math.max(...levels) - lowDb) / step) + 1;
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const x = (hz: number) =>
    MARGIN.left + ((right - MARGIN.left) * Math.log(hz / lowHz)) / Math.log(highHz / lowHz);
  const y = (db: number) => bottom - ((bottom - MARGIN.top) * (db - lowDb)) / (steps * step);
  const summary = curves.map(({ name, points }) => {
    const values = points.map(({ db }) => db);
    return `${name} from ${decibels(Math.min(...values))} to ${decibels(Math.max(...values))}`;
  });
  return (
    <svg width={width} height={HEIGHT} role="img" aria-label={`${title}: ${summary.join("; ")}`}>
      {Array.from({ length: steps + 1 }, (_, index) => lowDb + index * step).map((db) => (
        <g key={db} class="axis" transform={`translate(0 ${y(db)})`}>
          <line x1={MARGIN.left} x2={right} />
          <text x={MARGIN.left - 6} y={4} text-anchor="end">
            {figure(db)}
          </text>
        </g>
      ))}
      {TICKS_HZ.filter((hz) => hz >= lowHz && hz <= highHz).map((hz) => (
        <g key={hz} class="axis" transform={`translate(${x(hz)} 0)`}>
          <line y1={MARGIN.top} y2={bottom} />
          <text y={HEIGHT - 5} text-anchor="middle">
            {hertz(hz)}
          </text>
        </g>
      ))}
      {curves.map(({ name, series, points }) => (
        <g key={series} class={`curve ${seriesClass(series)}`}>
          <polyline points={points.map(({ hz, db }) => `${x(hz)},${y(db)}`).join(" ")} />
          {points.map(({ hz, db }) => (
            <circle key={hz} cx={x(hz)} cy={y(db)} r={2.5}>
              <title>{`${name}: ${decibels(db, 1)} at ${hertz(hz)}`}</title>
            </circle>
          ))}
        </g>
      ))}
    </svg>
  );
}

export function FrequencyPlot({
  title,
  hint,
  curves,
}: {
  title: string;
  hint: string;
  curves: Curve[];
}) {
  const [ref, { width }] = useSize();
  const drawn = curves.filter(({ points }) => points.length > 0);
  return (
    <figure class="plot">
      <figcaption>
        {title} <span class="note">{hint}</span>
      </figcaption>
      <div ref={ref}>
        {drawn.length === 0 && <p class="note">There is nothing to plot.</p>}
        {drawn.length > 0 && width > 0 && <Drawing title={title} curves={drawn} width={width} />}
      </div>
    </figure>
  );
}

export function Swatch({ series }: { series: number }) {
  return (
    <svg class={`swatch curve ${seriesClass(series)}`} viewBox="0 0 20 8" aria-hidden="true">
      <polyline points="1,4 19,4" />
    </svg>
  );
}
