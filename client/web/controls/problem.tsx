// Shows the latest error of one place on the page.

import { clearProblem, problems } from "../daemon/problems";
import { IconButton } from "./icon";

export function Problem({ place }: { place: string }) {
  const text = problems.value.get(place);
  if (text === undefined) return null;
  return (
    <div class="problem">
      <p role="alert">{text}</p>
      <IconButton icon="close" label="Dismiss" onClick={() => clearProblem(place)} />
    </div>
  );
}
