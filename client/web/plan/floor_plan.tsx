// The room from above, to scale.

import { useEffect, useRef, useState } from "preact/hooks";

import { IconButton } from "../controls/icon";
import { Problem } from "../controls/problem";
import { useSize } from "../controls/use_size";
import { useLevelMap } from "../daemon/predictions";
import { scene, venue } from "../edits/queue";
import { isListening, standAt } from "../listen/listener";
import { type Box, boxAround } from "../scene/geometry";
import { isDragging } from "./gestures";
import { LevelLayer } from "./level_map";
import { ListenerMarker } from "./listener_marker";
import { RoomLayer } from "./room_layer";
import { mapChoice, selectedZoneId } from "./selection";
import { framings, viewportOf } from "./viewport";
import { ZoneMarker } from "./zone_marker";

// A phone that saw one of these begin on a marker would scroll the page instead of dragging. CSS
// cannot say so, as Safari ignores touch-action inside an SVG.
function keepTouchesOnMarkers(event: TouchEvent): void {
  if ((event.target as Element).closest(".movable, .handle")) event.preventDefault();
}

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
          {map.value && <LevelLayer map={map.value} viewport={viewport} />}
          <RoomLayer viewport={viewport} />
          {scene.value.zones.map((zone) => (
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
        <Problem place="plan" />
      </div>
    </div>
  );
}
