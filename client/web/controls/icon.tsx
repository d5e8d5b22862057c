// Line icons, and buttons that have only an icon.

const SPEAKER = "M4 9.5v5h3.5L12 19V5L7.5 9.5z";
const PATHS = {
  undo: "M9 5 4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  redo: "m15 5 5 5-5 5m5-5H10a5 5 0 0 0 0 10h3",
  plus: "M12 5v14M5 12h14",
  close: "m7 7 10 10M17 7 7 17",
  trash: "M4 7h16M10 4h4M6.5 7l1 13h9l1-13M10.5 11v5m3-5v5",
  sound: `${SPEAKER}M15.5 9a4 4 0 0 1 0 6M18 6a8 8 0 0 1 0 12`,
  muted: `${SPEAKER}m12 0 5 5m0-5-5 5`,
  headphones: "M4 15v-3a8 8 0 0 1 16 0v3M4 14h3.5v6H6a2 2 0 0 1-2-2zm16 0h-3.5v6H18a2 2 0 0 0 2-2z",
  zoomIn: "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14m5 12 4.5 4.5M8 11h6m-3-3v6",
  zoomOut: "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14m5 12 4.5 4.5M8 11h6",
};

type IconName = keyof typeof PATHS;

// In a square of 24 units.
export function IconPath({ icon }: { icon: IconName }) {
  return <path class="stroke" d={PATHS[icon]} />;
}

export function Icon({ icon }: { icon: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <IconPath icon={icon} />
    </svg>
  );
}

interface Props {
  icon: IconName;
  label: string;
  onClick: () => void;
  pressed?: boolean;
  // Like disabled, but it keeps the keyboard's focus.
  idle?: boolean;
}

export function IconButton({ icon, label, onClick, pressed, idle }: Props) {
  return (
    <button
      type="button"
      class="plain square"
      title={label}
      aria-label={label}
      aria-pressed={pressed}
      aria-disabled={idle}
      onClick={idle ? undefined : onClick}
    >
      <Icon icon={icon} />
    </button>
  );
}
