/** Clocks, waiting and statistics. */
import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 20;
const PATIENCE_MS = 120_000;

/** Milliseconds on the monotonic clock, which is the same in every process of a machine. */
export const now = () => Number(process.hrtime.bigint()) / 1e6;

export async function timed(work) {
  const startedAt = now();
  await work();
  return now() - startedAt;
}

/** Asks, with pauses, until the answer is truthy. Gives up once `progress` has stood still for two minutes. */
export async function until(what, ask, { pollMs = POLL_MS, progress = () => 0 } = {}) {
  let [reached, reachedAt] = [progress(), now()];
  while (!(await ask())) {
    if (progress() !== reached) [reached, reachedAt] = [progress(), now()];
    if (now() - reachedAt > PATIENCE_MS) throw new Error(`Gave up waiting for ${what}`);
    await sleep(pollMs);
  }
}

/** By nearest rank. */
export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const median = (values) => percentile(values, 0.5);
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The median of what each trial returns. They take turns, so that a change in the machine's load hits all alike. */
export async function mediansInTurn(rounds, trials) {
  const results = trials.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, trial] of trials.entries()) results[index].push(await trial());
  }
  return results.map(median);
}
