/** A measure's results, and the table of them. */

const formatNumber = (value) =>
  value.toLocaleString(
    "en-US",
    Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );

export const counted = (value) => value.toLocaleString("en-US");

/** A figure with no target. */
export function figure(measure, value, unit) {
  if (!Number.isFinite(value)) throw new Error(`"${measure}" came out as ${value}`);
  return { measure, value, unit };
}

const judged = (relation, holds) => (measure, value, unit, bound) => ({
  ...figure(measure, value, unit),
  target: `${relation} ${formatNumber(bound)}`,
  verdict: holds(value, bound) ? "met" : "missed",
});

export const atLeast = judged("at least", (value, bound) => value >= bound);
export const atMost = judged("at most", (value, bound) => value <= bound);

/** Our figure as a multiple of a peer's. `judge` is `atLeast` or `atMost`. A peer that was not run gives no verdict. */
export function against(measure, ours, theirs, judge, bound) {
  if (theirs !== undefined) return judge(measure, ours / theirs, "times", bound);
  return { measure, target: judge(measure, bound, "times", bound).target, verdict: "needs --peers" };
}

/** A daemon's CPU time on all its threads. Unlike a rate, it changes little when the machine has other work. */
export const cpuPerEvent = (whose, cpuMs, events) => figure(`  ${whose} CPU`, (cpuMs * 1000) / events, "µs/event");

export function formatTable(rows) {
  const lines = [
    ["measure", "figure", "", "target", ""],
    ...rows.map(({ measure, value, unit = "", target = "", verdict = "" }) => [
      measure,
      value === undefined ? "" : formatNumber(value),
      unit,
      target,
      verdict === "met" || verdict === "needs --peers" ? verdict : verdict.toUpperCase(),
    ]),
  ];
  const widths = lines[0].map((_, column) => Math.max(...lines.map((cells) => cells[column].length)));
  const pad = (cell, column) => (column === 1 ? cell.padStart(widths[column]) : cell.padEnd(widths[column]));
  return lines.map((cells) => cells.map(pad).join("  ").trimEnd()).join("\n");
}
