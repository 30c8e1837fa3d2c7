/** What `sealsync sim run` and `sealsync sim explore` do, apart from reading their arguments. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Crypto } from "../src/crypto/crypto.ts";
import { SealsyncError } from "../src/errors.ts";
import { generateScenario } from "./explore/generate.ts";
import { runHonestStory } from "./explore/honest/tell.ts";
import { shrink } from "./explore/shrink.ts";
import type { Invariant } from "./invariants/define.ts";
import { printable } from "./report/escape.ts";
import { htmlReport } from "./report/html.ts";
import { junitReport } from "./report/junit.ts";
import { countFailed, failureLines, type Outcome, verdict } from "./report/outcome.ts";
import { type RunOptions, runScenario } from "./run.ts";
import { formatDuration } from "./scenario/duration.ts";
import { findScenarioFiles, formatScenario, loadScenario } from "./scenario/file.ts";

export interface CommandOptions {
  /** The first seed. */
  seed?: number;
  runs: number;
  junit?: string;
  report?: string;
  json?: boolean;
  crypto?: Crypto;
  invariants?: Record<string, Invariant>;
  /** Takes each line of standard output. */
  print(line: string): void;
}

/** Every file is checked before any is run. Returns whether all runs passed. */
export async function runFiles(paths: string[], options: CommandOptions): Promise<boolean> {
  const { crypto, invariants, report } = options;
  const files = findScenarioFiles(paths).map(loadScenario);
  function* outcomes(): Iterable<Outcome> {
    for (const file of files) {
      const first = options.seed ?? file.scenario.seed ?? 1;
      for (let seed = first; seed < first + options.runs; seed++) {
        const result = runScenario(file.scenario, { seed, crypto, invariants, timeline: report !== undefined });
        // One picture of a scenario that passes is enough, and a thousand would not open.
        yield { ...result, file, timeline: result.failure || seed === first ? result.timeline : undefined };
      }
    }
  }
  return await present(outcomes(), options);
}

/** The kinds of story that a seed can stand for. */
const KINDS = {
  mixed: { file: "explore", run: (seed: number, options: RunOptions) => runScenario(generateScenario(seed), options) },
  honest: { file: "honest", run: runHonestStory },
};

export interface ExploreOptions extends CommandOptions {
  kind?: keyof typeof KINDS;
  out: string;
  shrink: boolean;
}

/** Runs the scenario of each seed, and writes each failure to `out`. Returns whether all passed. */
export async function exploreSeeds(options: ExploreOptions): Promise<boolean> {
  const { seed: first = 1, crypto, invariants, report } = options;
  const kind = KINDS[options.kind ?? "mixed"];
  function* outcomes(): Iterable<Outcome> {
    for (let seed = first; seed < first + options.runs; seed++) {
      const timeline = report !== undefined;
      const result = kind.run(seed, { crypto, invariants, timeline: timeline && seed === first });
      if (result.failure === undefined) {
        yield result;
        continue;
      }
      const { scenario } = options.shrink ? shrink(result, { crypto, invariants }) : result;
      const path = join(options.out, `${kind.file}-${seed}.yaml`);
      save(path, formatScenario(scenario));
      // What is reported is a run of the file itself, so that its lines and its replay are true.
      const file = loadScenario(path);
      const replay = runScenario(file.scenario, { crypto, invariants, timeline });
      // A failure that does not repeat is still one, and shows that something escapes the seed.
      yield replay.failure ? { ...replay, file } : result;
    }
  }
  return await present(outcomes(), options);
}

async function present(runs: Iterable<Outcome>, { json, junit, report, print }: CommandOptions): Promise<boolean> {
  const files = [
    { path: junit, render: junitReport },
    { path: report, render: htmlReport },
  ];
  // A path that cannot be written should not come to light after an hour of runs, nor an old report outlive a crash.
  for (const { path } of files) if (path !== undefined) save(path, "");
  const outcomes: Outcome[] = [];
  for (const outcome of runs) {
    outcomes.push(outcome);
    if (!json) for (const line of terminalLines(outcome)) print(printable(line));
    // Lets output drain and signals be handled, and lets the memory of closed databases be freed.
    await setImmediate();
  }
  for (const { path, render } of files) if (path !== undefined) save(path, render(outcomes));
  print(json ? JSON.stringify({ scenarios: outcomes.map(jsonEntry) }) : `${verdict(outcomes)}.`);
  return countFailed(outcomes) === 0;
}

function terminalLines(outcome: Outcome): string[] {
  const { scenario, seed, frames, virtualMs, wallMs, failure } = outcome;
  const cost = `${frames} frames, ${formatDuration(virtualMs)} simulated in ${formatDuration(Math.round(wallMs))}`;
  const headline = `${failure ? "FAIL" : "ok  "}  ${scenario.name} (seed ${seed}: ${cost})`;
  return [headline, ...failureLines(outcome).map((line) => `      ${line}`)];
}

function jsonEntry({ scenario, seed, failure, traceHash, file }: Outcome): object {
  return { name: scenario.name, seed, passed: !failure, trace_hash: traceHash, file: file?.path, failure };
}

function save(path: string, content: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code ?? error;
    throw new SealsyncError("bad_input", `Cannot write ${path} (${cause}). Choose another path.`, { cause: error });
  }
}
