/** Decides when indexing may take a step. It stops for events that come in, and slows for those that go out. */
import { INDEX_BURST_EVENTS, INDEX_BUSY_EVENTS, INDEX_PAUSE_MS } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Timers } from "../../sync/timers.ts";

export interface Pace {
  timers: Timers;
  isCatchingUp(): boolean;
  /** A running total of the events and records that were asked for and given. */
  handedOut(): number;
}

export class Pacer {
  readonly #replica: Replica;
  readonly #pace: Pace;
  readonly #step: () => boolean;
  #isAwake = false;
  /** The totals when the present stretch began. A stretch lasts as long as a pause, so light use never adds up. */
  #start = { atMs: 0, seq: 0, handedOut: 0 };

  /** `step` returns whether there may be more to do. */
  constructor(replica: Replica, pace: Pace, step: () => boolean) {
    this.#replica = replica;
    this.#pace = pace;
    this.#step = step;
  }

  /** Steps follow after a pause. Once they are done, no timer is left running. */
  wake(): void {
    if (this.#isAwake) return;
    this.#beginStretch();
    this.#turnAfter(INDEX_PAUSE_MS);
  }

  #beginStretch(): void {
    const { clock, store } = this.#replica;
    this.#start = { atMs: clock.steadyMs(), seq: store.events.lastSeq(), handedOut: this.#pace.handedOut() };
  }

  #turnAfter(delayMs: number): void {
    this.#isAwake = true;
    this.#pace.timers.after(delayMs, () => {
      this.#isAwake = false;
      const { clock, store } = this.#replica;
      const { atMs, seq, handedOut } = this.#start;
      if (store.events.lastSeq() - seq > INDEX_BURST_EVENTS || this.#pace.isCatchingUp()) return this.wake();
      // The step comes first, so that no reader or neighbour can hold the index back for good.
      if (!this.#step()) return;
      if (this.#pace.handedOut() - handedOut > INDEX_BUSY_EVENTS) return this.wake();
      if (clock.steadyMs() - atMs >= INDEX_PAUSE_MS) this.#beginStretch();
      this.#turnAfter(0);
    });
  }
}
