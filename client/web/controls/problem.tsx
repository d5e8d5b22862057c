// Shows errors and warnings.

import { clearProblem, problems, sentence } from "../daemon/problems";
import { scene } from "../edits/queue";
import { withNames } from "../scene/names";
import { IconButton } from "./icon";

// The latest error of one place on the page.
export function Problem({ place }: { place: string }) {
  const text = problems.value.get(place);
  if (text === undefined) return null;
  return (
    <div class="problem">
      <p role="alert">{withNames(text, scene.value)}</p>
      <IconButton icon="close" label="Dismiss" onClick={() => clearProblem(place)} />
    </div>
  );
}

export function Warnings({ texts }: { texts: string[] }) {
  if (texts.length === 0) return null;
  return (
    <ul class="warning" aria-label="Warnings">
      {texts.map((text) => (
        <li key={text}>{withNames(sentence(text), scene.value)}</li>
      ))}
    </ul>
  );
}
