// The room from above, to scale.

import { computed } from "@preact/signals";
import { useEffect, useRef, useState } from "preact/hooks";

import { ProgramStatus_State } from "../api";
import { IconButton } from "../controls/icon";
import { Problem, Warnings } from "../controls/problem";
import { useSize } from "../controls/use_size";
import { status } from "../daemon/connection";
import { useLevelMap } from "../daemon/predictions";
import { scene, venue } from "../edits/queue";
import { isListening, standAt } from "../listen/listener";
import { type Box, boxAround } from "../scene/geometry";
import { isDragging } from "./gestures";
import { LevelLayer } from "./level_map";
import { ListenerMarker } from "./listener_marker";
import { RoomLayer } from "./room_layer";
import { mapChoice, mappedProgramId, selectedZoneId } from "./selection";
import { framings, viewportOf } from "./viewport";
import { ZoneMarker } from "./zone_marker";

// A phone that saw one of these begin on a marker would scroll the page instead of dragging. CSS
// cannot say so, as Safari ignores touch-action inside an SVG.
function keepTouchesOnMarkers(event: TouchEvent): void {
  if ((event.target as Element).closest(".movable, .handle")) event.preventDefault();
}

// Each is one string, which compares equal from one status to the next.
const designing = computed(
  () =>
    status.value?.programs
      .filter(({ state }) => state !== ProgramStatus_State.PLAYING)
      .map(({ id }) => id)
      .join(" ") ?? "",
);
const overlaps = computed(
  () => status.value?.warnings.filter((text) => text.includes(" overlap ")).join("\n") ?? "",
);

export function FloorPlan() {
  const [ref, size] = useSize();
  const [zoom, setZoom] = useState(0);
  const map = useLevelMap(mapChoice);
  useEffect(() => {
    ref.current?.addEventListener("touchmove", keepTouchesOnMarkers, { passive: false });
  }, [ref]);

  const { boxes, usual } = framings(scene.value, venue.value);
  const framing = Math.min(boxes.length - 1, Math.max(0, usual + zoom));
  // The view follows the zones, but must not slide away under a drag.
  const box = useRef<Box>(boxAround([]));
  if (!isDragging.value) box.current = boxes[framing] ?? box.current;
  const viewport = viewportOf(box.current, size);

  const { zones, programs } = scene.value;
  const mapped = programs.find(({ id }) => id === mappedProgramId.value);
  const isCurrent =
    !mapped?.muted && (isDragging.value || !designing.value.split(" ").includes(mapped?.id ?? ""));
  if (venue.value.isMeasured && venue.value.microphones.length === 0)
    return (
      <div class="plan" ref={ref}>
        <p class="over-plan warning">
          This room has no positions, so there is no plan. Its zones name microphones.
        </p>
      </div>
    );

  const onFloorClick = ({ clientX, clientY, currentTarget }: MouseEvent) => {
    const frame = (currentTarget as Element).getBoundingClientRect();
    if (isListening.value)
      standAt(viewport.toMetres({ x: clientX - frame.left, y: clientY - frame.top }));
    else selectedZoneId.value = undefined;
  };
  return (
    <div class="plan" ref={ref}>
      {size.width > 0 && (
        <svg {...size} role="group" aria-label="Floor plan">
          <rect class="floor" {...size} onClick={onFloorClick} />
          <g class={isCurrent ? undefined : "outdated"}>
            {map.value && <LevelLayer map={map.value} viewport={viewport} />}
          </g>
          <RoomLayer viewport={viewport} />
          {zones.map((zone) => (
            <ZoneMarker key={zone.id} zone={zone} viewport={viewport} />
          ))}
          <ListenerMarker viewport={viewport} />
        </svg>
      )}
      <div class="zoom">
        <IconButton
          icon="zoomIn"
          label="Zoom in"
          idle={framing === 0}
          onClick={() => setZoom(framing - usual - 1)}
        />
        <IconButton
          icon="zoomOut"
          label="Zoom out"
          idle={framing === boxes.length - 1}
          onClick={() => setZoom(framing - usual + 1)}
        />
      </div>
      <div class="over-plan">
        {map.problem !== undefined && <p class="warning">There is no map. {map.problem}</p>}
        {mapped && !map.value && map.problem === undefined && (
          <p class="warning">The map follows the filters…</p>
        )}
        <Warnings texts={overlaps.value.split("\n").filter(Boolean)} />
        <Problem place="plan" />
      </div>
    </div>
  );
}
