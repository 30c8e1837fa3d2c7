import { markup } from "./escape.ts";
import { countFailed, failureLines, type Outcome } from "./outcome.ts";

/** JUnit XML, with a test case for each run. */
export function junitReport(outcomes: Outcome[]): string {
  const wallMs = outcomes.reduce((sum, outcome) => sum + outcome.wallMs, 0);
  const totals = `tests="${outcomes.length}" failures="${countFailed(outcomes)}" errors="0" time="${seconds(wallMs)}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite name="sealsync sim" ${totals}>`,
    ...outcomes.map(testCase),
    "  </testsuite>",
    "</testsuites>\n",
  ].join("\n");
}

const seconds = (ms: number): string => (ms / 1000).toFixed(3);

function testCase(outcome: Outcome): string {
  const { scenario, seed, file, wallMs, failure } = outcome;
  const name = markup(`${scenario.name} (seed ${seed})`);
  const opening = `    <testcase classname="${markup(file?.path ?? "explore")}" name="${name}" time="${seconds(wallMs)}"`;
  if (failure === undefined) return `${opening}/>`;
  const [summary = ""] = failure.message.split("\n");
  const details = failureLines(outcome).map(markup).join("\n");
  return `${opening}>
      <failure type="${markup(failure.check)}" message="${markup(summary)}">${details}</failure>
    </testcase>`;
}
