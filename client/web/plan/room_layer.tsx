// What cannot be moved on the plan: the grid, walls, loudspeakers, microphones and scale bar.

import { venue } from "../edits/queue";
import { type Viewport, translation } from "./viewport";

const SPACINGS = [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100, 250, 1000];

function gridPath(viewport: Viewport, spacing: number): string {
  const pixels = spacing * viewport.pixelsPerMetre;
  const origin = viewport.toPixels({ x: 0, y: 0 });
  let path = "";
  for (let x = origin.x % pixels; x < viewport.width; x += pixels)
    path += `M${x} 0V${viewport.height}`;
  for (let y = origin.y % pixels; y < viewport.height; y += pixels)
    path += `M0 ${y}H${viewport.width}`;
  return path;
}

export function RoomLayer({ viewport }: { viewport: Viewport }) {
  const { walls, cylinder, loudspeakers, microphones } = venue.value;
  const scale = viewport.pixelsPerMetre;
  const spacing = SPACINGS.find((metres) => metres * scale >= 40) ?? 40 / scale;
  const [low, high] = walls.map(viewport.toPixels);
  const side = Math.min(11, Math.max(6, 0.08 * scale));
  return (
    <g
      role="img"
      aria-label={`${loudspeakers.length} loudspeakers and ${microphones.length} microphones`}
    >
      <path class="grid" d={gridPath(viewport, spacing)} />
      {low && high && <path class="wall" d={`M${low.x} ${low.y}H${high.x}V${high.y}H${low.x}z`} />}
      {cylinder && (
        <circle
          class="wall"
          transform={translation(viewport, cylinder.centre)}
          r={cylinder.radius * scale}
        />
      )}
      {microphones.map((position, index) => (
        <circle key={index} class="microphone" transform={translation(viewport, position)} r={1.5}>
          <title>{`Microphone ${index}`}</title>
        </circle>
      ))}
      {loudspeakers.map((position, index) => (
        <g key={index} transform={translation(viewport, position)}>
          <rect class="loudspeaker" x={-side / 2} y={-side / 2} width={side} height={side} rx={2}>
            <title>{`Loudspeaker ${index}`}</title>
          </rect>
        </g>
      ))}
      <g transform={`translate(14 ${viewport.height - 14})`}>
        <path class="halo" d={`M0 -4V0H${spacing * scale}V-4`} />
        <path class="line" d={`M0 -4V0H${spacing * scale}V-4`} />
        <text x={(spacing * scale) / 2} y={-8}>
          {spacing < 1 ? `${spacing * 100} cm` : `${Math.round(spacing)} m`}
        </text>
      </g>
    </g>
  );
}
