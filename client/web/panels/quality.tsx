// What the playing filters are predicted to achieve.

import { useReport } from "../daemon/predictions";
import { sentence } from "../daemon/problems";
import { scene } from "../edits/queue";
import { nameOf } from "../scene/names";
import { ComparisonCard } from "./comparison";
import { Scores } from "./scores";

function ReportCard() {
  const { value, problem } = useReport();
  const designs = scene.value.programs.map((program) => ({
    name: nameOf(program),
    report: value?.programs.find((report) => report.program === program.id),
  }));
  return (
    <section class="card stack" aria-label="Prediction">
      <h2>Prediction</h2>
      <p class="note">
        Contrast is how much louder a program is in its zone than in the silent ones. Error is how
        far the levels are from those wanted. Effort is the power that this takes, against one
        loudspeaker’s.
      </p>
      {problem !== undefined && <p class="warning">{problem}</p>}
      {problem === undefined && !value && <progress aria-label="Scoring the filters" />}
      {value && <Scores subject="Program" designs={designs} />}
      {designs.map(({ name, report }) =>
        report?.warnings.map((warning) => (
          <p key={warning} class="warning">
            {name}: {sentence(warning)}
          </p>
        )),
      )}
    </section>
  );
}

export function QualityPanel() {
  return (
    <>
      <ReportCard />
      <ComparisonCard />
    </>
  );
}
