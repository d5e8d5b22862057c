// The virtual listener on the plan.

import { IconPath } from "../controls/icon";
import { listenerPosition, standAt } from "../listen/listener";
import { figure } from "../scene/names";
import { TOUCH_RADIUS, drag, hasCommandKey, nudged } from "./gestures";
import { type Viewport, translation } from "./viewport";

// A pin, with its head below its point, so that the zone in which it stands can still be dragged.
const HEAD_OFFSET = 2 * TOUCH_RADIUS - 4;

export function ListenerMarker({ viewport }: { viewport: Viewport }) {
  const position = listenerPosition.value;
  if (!position) return null;
  const startMove = (event: PointerEvent) =>
    drag(event, viewport, ({ x, y }) => standAt({ x: position.x + x, y: position.y + y }));
  const onKeyDown = (event: KeyboardEvent) => {
    const to = nudged(position, event);
    if (!to || hasCommandKey(event)) return;
    event.preventDefault();
    standAt(to);
  };
  return (
    <g class="listener" transform={translation(viewport, position)}>
      <path class="pin" d={`M0 0L-7 ${HEAD_OFFSET - 12}H7z`} />
      <circle class="pin" r={3.5} />
      <g
        class="movable"
        transform={`translate(0 ${HEAD_OFFSET})`}
        tabindex={0}
        role="button"
        aria-roledescription="movable listener"
        aria-label={`Listener, at x ${figure(position.x, 2)} m, y ${figure(position.y, 2)} m`}
        onPointerDown={startMove}
        onKeyDown={onKeyDown}
      >
        <circle class="target" r={TOUCH_RADIUS} />
        <circle class="focus" r={TOUCH_RADIUS} />
        <circle class="pin" r={16} />
        <g transform="translate(-10 -10.5) scale(0.83)">
          <IconPath icon="headphones" />
        </g>
      </g>
    </g>
  );
}
