// The predicted level as colours, and their legend.

import { computed } from "@preact/signals";
import { useMemo } from "preact/hooks";

import type { Grid, LevelMap } from "../api";
import { scene } from "../edits/queue";
import { ORIGIN } from "../scene/geometry";
import { toDecibels } from "../scene/levels";
import { figure } from "../scene/names";
import { mappedProgramId } from "./selection";
import type { Viewport } from "./viewport";

// After matplotlib's magma. Its lightness rises steadily, so it reads without colour vision too.
const RAMP = [
  [12, 9, 38],
  [44, 17, 95],
  [99, 26, 128],
  [152, 45, 128],
  [207, 64, 112],
  [244, 105, 92],
  [254, 167, 114],
  [253, 226, 163],
];
const SPAN_DB = 40;
// The daemon's mark for a place where nobody can be.
const NOWHERE_DB = -200;

// Tied to the loudest target and not to the map, so that a colour keeps its meaning during a drag.
const topDb = computed(() => {
  const program = scene.value.programs.find(({ id }) => id === mappedProgramId.value);
  const loudest = Math.max(0, ...(program?.targets.map(({ amplitude }) => amplitude) ?? []));
  return 10 + (loudest > 0 ? 10 * Math.round(toDecibels(loudest) / 10) : 0);
});

function colourOf(levelDb: number, top: number): number[] {
  const position = Math.min(1, Math.max(0, 1 + (levelDb - top) / SPAN_DB)) * (RAMP.length - 1);
  const [below = [], above = []] = [RAMP[Math.floor(position)], RAMP[Math.ceil(position)]];
  return below.map((part, index) =>
    Math.round(part + ((above[index] ?? 0) - part) * (position % 1)),
  );
}

// One pixel for each cell. The browser smooths it as it scales it up.
function picture({ columns, rows }: Grid, levelsDb: number[], top: number): string {
  const image = new ImageData(columns, rows);
  levelsDb.forEach((levelDb, cell) => {
    const pixel = (rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns);
    image.data.set([...colourOf(levelDb, top), levelDb > NOWHERE_DB ? 255 : 0], 4 * pixel);
  });
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas.toDataURL();
}

function GridMap({
  grid,
  levelsDb,
  viewport,
}: {
  grid: Grid;
  levelsDb: number[];
  viewport: Viewport;
}) {
  const top = topDb.value;
  const href = useMemo(() => picture(grid, levelsDb, top), [grid, levelsDb, top]);
  const { first = ORIGIN, pitch, columns, rows } = grid;
  const corner = viewport.toPixels({ x: first.x - pitch / 2, y: first.y + (rows - 0.5) * pitch });
  const cell = pitch * viewport.pixelsPerMetre;
  return (
    <image
      href={href}
      {...corner}
      width={columns * cell}
      height={rows * cell}
      preserveAspectRatio="none"
    />
  );
}

export function LevelLayer({ map, viewport }: { map: LevelMap; viewport: Viewport }) {
  const { places, levelsDb } = map;
  return (
    <g
      class="level-map"
      role="img"
      aria-label="Map of the predicted level"
      data-revision={String(map.revision)}
    >
      {places.case === "grid" && (
        <GridMap grid={places.value} levelsDb={levelsDb} viewport={viewport} />
      )}
      {places.case === "microphones" &&
        places.value.positions.map((position, index) => {
          const { x, y } = viewport.toPixels(position);
          const fill = `rgb(${colourOf(levelsDb[index] ?? NOWHERE_DB, topDb.value).join()})`;
          return <circle key={index} cx={x} cy={y} r={8} fill={fill} />;
        })}
    </g>
  );
}

export function Legend() {
  const ticks = [4, 3, 2, 1, 0].map((step) => figure(topDb.value - (step * SPAN_DB) / 4));
  const colours = RAMP.map((colour) => `rgb(${colour.join()})`).join();
  const label = `Legend: from ${ticks[0] ?? ""} dB, dark, to ${ticks[4] ?? ""} dB, light`;
  return (
    <div class="legend" role="img" aria-label={label}>
      <div class="ramp" style={{ backgroundImage: `linear-gradient(to right, ${colours})` }} />
      <div class="ticks">
        {ticks.map((tick, index) => (
          <span key={index}>{index === ticks.length - 1 ? `${tick} dB` : tick}</span>
        ))}
      </div>
    </div>
  );
}
