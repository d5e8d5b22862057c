// A button for deleting what undo cannot bring back. It asks once more.

import { useState } from "preact/hooks";

import { Icon } from "./icon";

export function DeleteButton({ name, onDelete }: { name: string; onDelete: () => void }) {
  const [isArmed, setArmed] = useState(false);
  return (
    <button
      type="button"
      class={isArmed ? "engaged" : "plain square"}
      aria-label={isArmed ? `Really delete ${name}` : `Delete ${name}`}
      onBlur={() => setArmed(false)}
      onClick={() => {
        if (isArmed) onDelete();
        setArmed(!isArmed);
      }}
    >
      {isArmed ? "Really delete" : <Icon icon="trash" />}
    </button>
  );
}
