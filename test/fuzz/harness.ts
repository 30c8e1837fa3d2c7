/** Feeds seeded cases to a parser, and fails on a crash, a hang, a large allocation, or cases that all end alike. */
import { inspect } from "node:util";
import { getHeapStatistics } from "node:v8";
import { Script } from "node:vm";
import { test } from "vitest";
import { Dice } from "../../sim/world/dice.ts";
import { SealsyncError } from "../../src/errors.ts";

export const SEED = Number(process.env.SEALSYNC_FUZZ_SEED ?? 1);
const RUNS = Number(process.env.SEALSYNC_FUZZ_RUNS ?? 400);

/** No measure of speed: cases take milliseconds. */
const HANG_MS = 20_000;
const ALLOCATION_BYTES_MAX = 64 * 1024 * 1024;

/** Only a script can be stopped in the middle of a loop. */
const callCase = new Script("fuzzCase()");

function heldBytes() {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/**
 * `make` gives an input, and `feed` says whether that was accepted. It may also refuse by a `SealsyncError`. A target
 * whose cases are slow has a `cost`, and gets that many times fewer.
 */
export function runCases(name, { make, feed, cost = 1, hangMs = HANG_MS }) {
  const counts = { accepted: 0, refused: 0 };
  const dice = new Dice(SEED, name);
  for (let index = 0; index < RUNS / cost; index++) {
    const input = make(dice, index);
    globalThis.fuzzCase = () => {
      try {
        return feed(input);
      } catch (error) {
        if (error instanceof SealsyncError && /^(bad_|link_|over_limit|unknown_|ambiguous_)/.test(error.code))
          return false;
        throw error;
      }
    };
    try {
      const before = heldBytes();
      counts[callCase.runInThisContext({ timeout: hangMs }) ? "accepted" : "refused"]++;
      if (heldBytes() - before > ALLOCATION_BYTES_MAX) throw new Error("It allocated too much");
    } catch (cause) {
      const shown = inspect(input, { depth: 6, maxStringLength: 2000, maxArrayLength: 20 }).slice(0, 4000);
      throw new Error(`Case ${index} of SEALSYNC_FUZZ_SEED=${SEED}: ${cause.message}\n${shown}`, { cause });
    }
  }
  if (counts.accepted === 0 || counts.refused === 0) throw new Error(`The cases all end alike: ${inspect(counts)}`);
  return counts;
}

/** Declares a test. `prepare` returns the target of `runCases`. */
export function fuzz(name, prepare) {
  test(`no mutation breaks ${name}`, { timeout: 0 }, () => {
    const { accepted, refused } = runCases(name, prepare());
    if (process.env.SEALSYNC_FUZZ_RUNS) process.stdout.write(`${name}: ${accepted} accepted, ${refused} refused\n`);
  });
}
