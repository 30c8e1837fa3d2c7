import { SIM_SHRINK_RUNS_MAX } from "../limits.ts";
import { type RunOptions, type RunResult, runScenario } from "../run.ts";
import { Mistake } from "../scenario/mistakes.ts";
import type { Scenario } from "../scenario/schema.ts";

/** Takes steps and devices out of a failed run for as long as the same check still fails. Returns the smallest run. */
export function shrink(failed: RunResult, options: RunOptions = {}): RunResult {
  let smallest = failed;
  let runsLeft = SIM_SHRINK_RUNS_MAX;

  const stillFails = (change: Partial<Scenario>): boolean => {
    if (runsLeft === 0) return false;
    const result = runIfValid({ ...smallest.scenario, ...change }, { ...options, seed: failed.seed });
    if (result) runsLeft--;
    if (result === undefined || result.failure?.check !== failed.failure?.check) return false;
    smallest = result;
    return true;
  };

  /** From the end, since later steps depend on earlier ones. */
  const dropRunsOf = (length: number): boolean => {
    const before = smallest;
    for (let end = smallest.scenario.steps.length; end > 0; end -= length) {
      const start = Math.max(0, end - length);
      stillFails({ steps: smallest.scenario.steps.toSpliced(start, end - start) });
    }
    return smallest !== before;
  };

  stillFails({ steps: failed.scenario.steps.slice(0, failed.failure?.step?.number) });
  for (let length = smallest.scenario.steps.length >> 1; length > 1; length >>= 1) dropRunsOf(length);
  while (dropRunsOf(1));
  for (const peer of failed.scenario.peers)
    stillFails({ peers: smallest.scenario.peers.filter((each) => each !== peer) });
  for (const mailbox of failed.scenario.mailboxes ?? [])
    stillFails({ mailboxes: smallest.scenario.mailboxes?.filter((each) => each !== mailbox) });
  return smallest;
}

/** A cut may leave a step that names a link or a peer that is gone. */
function runIfValid(scenario: Scenario, options: RunOptions): RunResult | undefined {
  try {
    return runScenario(scenario, options);
  } catch (error) {
    if (error instanceof Mistake) return undefined;
    throw error;
  }
}
