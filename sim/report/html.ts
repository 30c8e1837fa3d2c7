import { formatDuration } from "../scenario/duration.ts";
import { formatStep } from "../scenario/file.ts";
import { markup } from "./escape.ts";
import { drawLanes } from "./lanes.ts";
import { failureLines, type Outcome, verdict } from "./outcome.ts";

const STYLE = `
:root { color-scheme: light dark; --ink: #1c2330; --dim: #5b6575; --rule: #d3d8e0; --paper: #fff; --panel: #f4f6f9;
  --good: #14753c; --bad: #c0262d; --frame: #7f9cc4; --sealed: #8a35c9; --split: #fcefd0; --side: #875a00 }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8ef; --dim: #9aa5b5; --rule: #39414f; --paper: #14181f;
  --panel: #1e242e; --good: #55cf86; --bad: #ff7b80; --frame: #5677a6; --sealed: #cb92f7; --split: #382e17; --side: #f0c05a } }
body { margin: 0 auto; padding: 24px; max-width: 1400px; font: 15px/1.5 system-ui, sans-serif; color: var(--ink);
  background: var(--paper); overflow-wrap: anywhere }
h1 { margin: 0 0 12px; font-size: 24px } h2 { margin: 40px 0 8px; font-size: 18px } a { color: inherit }
table { border-collapse: collapse; width: 100% } th { color: var(--dim); font-weight: 500 }
th, td { padding: 4px 16px 4px 0; border-bottom: 1px solid var(--rule); text-align: left; white-space: nowrap }
td:nth-child(2) { white-space: normal; min-width: 16em }
pre, ol, code { font: 13px/1.5 ui-monospace, monospace }
pre { padding: 12px; background: var(--panel); border-left: 3px solid var(--bad); white-space: pre-wrap }
ol { columns: 2 32em; column-gap: 4em; padding-left: 3.5em } li { break-inside: avoid }
.passed { color: var(--good) } .failed { color: var(--bad); font-weight: 600 } .note { color: var(--dim) }
.legend span { margin-right: 16px; white-space: nowrap } .legend svg { margin-right: 4px; vertical-align: middle }
.chart { display: flex } .chart > svg { flex: none } .scroll { overflow-x: auto }
svg text { font-size: 11px; fill: var(--dim) } svg path { fill: none }
svg .peer { font-size: 13px; fill: var(--ink); text-anchor: end } .tick { text-anchor: middle }
.border { stroke: var(--rule) } .lane { stroke: var(--dim) } .symmetric { stroke: var(--frame); stroke-width: .7 }
.sealed { stroke: var(--sealed); stroke-width: 1.5 } .lost { stroke: var(--bad) }
.write { stroke: var(--ink); stroke-width: 6; stroke-linecap: round }
.partition { fill: var(--split); stroke: var(--paper) } svg .side { fill: var(--side); font-weight: 600 }
.stopped, .asleep { fill: var(--dim) } .crashed { fill: var(--bad) } svg .outage { fill: var(--paper) }
.converged path { stroke: var(--good); stroke-width: 2 } svg .converged text { fill: var(--good); font-weight: 600 }
.failed path { stroke: var(--bad); stroke-width: 3 } svg .failed text { fill: var(--bad) }`;

const LEGEND = [
  ['<path class="symmetric" d="M4 0l10 14"/>', "frame"],
  ['<path class="sealed" d="M4 0l10 14"/>', "sealed frame"],
  ['<path class="lost" d="M8 2l2 10"/>', "lost frame"],
  ['<path class="write" d="M9 7h0"/>', "write to disk"],
  ['<rect class="stopped" y="2" width="18" height="10"/>', "stopped or asleep"],
  ['<rect class="crashed" y="2" width="18" height="10"/>', "crashed"],
  ['<rect class="partition" width="18" height="14"/>', "partition: peers that share a letter reach each other"],
].map(([shape, meaning]) => `<span><svg width="18" height="14">${shape}</svg>${meaning}</span>`);

/** One page that needs no other file, no network and no script. Runs that kept a timeline are drawn. */
export function htmlReport(outcomes: Outcome[]): string {
  const failedFirst = outcomes.toSorted((a, b) => Number(!a.failure) - Number(!b.failure));
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Sealsync simulator: ${verdict(outcomes)}</title>
<style>${STYLE}</style>
<h1>Sealsync simulator: ${verdict(outcomes)}</h1>
<div class="scroll"><table>
<tr><th>Result<th>Scenario<th>Seed<th>Frames<th>Virtual time<th>Wall time<th>Trace
${failedFirst.map(row).join("\n")}
</table></div>
<p class="legend">${LEGEND.join(" ")}</p>
<p class="note">Time runs to the right. Its scale is logarithmic, and begins anew after each step in which time ran.</p>
${failedFirst.map(section).join("\n")}
</html>
`;
}

const hasSection = ({ timeline, failure }: Outcome): boolean => timeline !== undefined || failure !== undefined;

function row(outcome: Outcome, index: number): string {
  const { scenario, seed, frames, virtualMs, wallMs, traceHash, failure } = outcome;
  const result = failure ? "failed" : "passed";
  const name = hasSection(outcome) ? `<a href="#run-${index}">${markup(scenario.name)}</a>` : markup(scenario.name);
  const figures = [seed, frames, formatDuration(virtualMs), formatDuration(Math.round(wallMs))];
  return `<tr><td class="${result}">${result}<td>${name}<td>${figures.join("<td>")}<td><code>${traceHash.slice(0, 12)}</code>`;
}

function section(outcome: Outcome, index: number): string {
  if (!hasSection(outcome)) return "";
  const { scenario, seed, timeline, failure } = outcome;
  const steps = scenario.steps.map((step, at) => {
    const style = failure?.step?.number === at + 1 ? ' class="failed"' : "";
    return `<li${style}>${markup(formatStep(step))}`;
  });
  const hasClosingSettle = (timeline?.spans.at(-1)?.lastStep ?? 0) > steps.length;
  return [
    `<h2 id="run-${index}">${markup(scenario.name)} <span class="note">seed ${seed}</span></h2>`,
    failure ? `<pre>${failureLines(outcome).map(markup).join("\n")}</pre>` : "",
    timeline ? drawLanes(timeline, failure !== undefined) : "",
    timeline?.isCutShort
      ? '<p class="note">This run has too many frames to draw. The later ones are left out.</p>'
      : "",
    `<ol>${steps.join("")}${hasClosingSettle ? '<li class="note">settle (every run ends with one)' : ""}</ol>`,
  ].join("\n");
}
