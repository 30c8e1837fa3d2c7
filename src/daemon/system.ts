/** The real clock and randomness, for the core. */
import { randomFillSync } from "node:crypto";
import type { Cancel, Clock, Random } from "../ports.ts";

/** Node fires a longer timer at once. */
const TIMER_MS_MAX = 2 ** 31 - 1;

function after(delayMs: number, task: () => void): Cancel {
  if (delayMs <= 0) {
    // A timer would take a whole millisecond, which shows in the delay of every message.
    const immediate = setImmediate(task);
    return () => clearImmediate(immediate);
  }
  let timer: NodeJS.Timeout;
  const wait = (leftMs: number) => {
    timer = leftMs > TIMER_MS_MAX ? setTimeout(wait, TIMER_MS_MAX, leftMs - TIMER_MS_MAX) : setTimeout(task, leftMs);
  };
  wait(delayMs);
  return () => clearTimeout(timer);
}

export const systemClock: Clock = { wallMs: () => Date.now(), steadyMs: () => performance.now(), after };

export const systemRandom: Random = (length) => randomFillSync(new Uint8Array(length));

/** Unicode gives the classes and cases of letters, and ICU the dictionaries of scripts that have no spaces. */
export const systemUnicode = `Unicode ${process.versions.unicode}, ICU ${process.versions.icu}`;
