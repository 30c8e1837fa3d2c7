import { setMaxListeners } from "node:events";
import { DIAL_STAGGER_MS } from "../limits.ts";

/**
 * Tries candidates in order and returns the first result. The next one starts as soon as one fails, or beside it if it
 * is slow, so a dead address costs a moment and not a timeout. Those that lose are told by their signal.
 */
export function raceStaggered<Candidate, Result>(
  candidates: Candidate[],
  attempt: (candidate: Candidate, lost: AbortSignal) => Promise<Result>,
): Promise<Result | undefined> {
  const waiting = [...candidates];
  const over = new AbortController();
  setMaxListeners(0, over.signal);
  let running = 0;
  let timer: NodeJS.Timeout | undefined;

  return new Promise((resolve) => {
    const win = (result: Result) => {
      clearTimeout(timer);
      over.abort();
      resolve(result);
    };
    const fail = () => {
      running -= 1;
      if (!over.signal.aborted) startNext();
    };
    const startNext = () => {
      clearTimeout(timer);
      const candidate = waiting.shift();
      if (candidate === undefined) {
        if (running === 0) resolve(undefined);
        return;
      }
      running += 1;
      timer = setTimeout(startNext, DIAL_STAGGER_MS);
      attempt(candidate, over.signal).then(win, fail);
    };
    startNext();
  });
}
