/** How much garbage V8 may let pile up. This is set for the whole process, so only a daemon does it. */
import { setFlagsFromString } from "node:v8";
import {
  BULK_LINGER_MS,
  HEAP_GROWTH_PERCENT,
  HEAP_GROWTH_PERCENT_IN_BULK,
  MAILBOX_HEAP_GROWTH_PERCENT,
} from "../limits.ts";

const allowGrowth = (percent: number) => setFlagsFromString(`--heap-growing-percent=${percent}`);

export class Heap {
  #percent = { atRest: HEAP_GROWTH_PERCENT, inBulk: HEAP_GROWTH_PERCENT_IN_BULK };
  #lingering: NodeJS.Timeout | undefined;

  constructor() {
    this.#rest();
    // Its helper threads would wait on one another for the cores that check signatures.
    setFlagsFromString("--no-parallel-scavenge");
  }

  /** To be called whenever a chunk of a file passes. */
  noteChunk(): void {
    if (!this.#lingering) allowGrowth(this.#percent.inBulk);
    this.#lingering = this.#lingering?.refresh() ?? setTimeout(() => this.#rest(), BULK_LINGER_MS).unref();
  }

  tightenForMailbox(): void {
    this.#percent = { atRest: MAILBOX_HEAP_GROWTH_PERCENT, inBulk: MAILBOX_HEAP_GROWTH_PERCENT };
    allowGrowth(MAILBOX_HEAP_GROWTH_PERCENT);
  }

  #rest(): void {
    this.#lingering = undefined;
    allowGrowth(this.#percent.atRest);
  }
}
