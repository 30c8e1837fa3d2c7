/** How much garbage V8 may let pile up. This is set for the whole process, so only a daemon does it. */
import { setFlagsFromString } from "node:v8";
import { BULK_LINGER_MS, HEAP_GROWTH_PERCENT, HEAP_GROWTH_PERCENT_IN_BULK } from "../limits.ts";

const allowGrowth = (percent: number) => setFlagsFromString(`--heap-growing-percent=${percent}`);

/** Keeps the heap tight, and returns a function to call whenever a chunk of a file passes. */
export function tendHeap(): () => void {
  let lingering: NodeJS.Timeout | undefined;
  const tighten = () => {
    lingering = undefined;
    allowGrowth(HEAP_GROWTH_PERCENT);
  };
  tighten();
  // Its helper threads would wait on one another for the cores that check signatures.
  setFlagsFromString("--no-parallel-scavenge");
  return () => {
    if (!lingering) allowGrowth(HEAP_GROWTH_PERCENT_IN_BULK);
    lingering = lingering?.refresh() ?? setTimeout(tighten, BULK_LINGER_MS).unref();
  };
}
