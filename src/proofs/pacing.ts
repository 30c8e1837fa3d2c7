import { LOG_PAUSE_MS, LOG_QUIET_MS, LOG_WAIT_MS_MAX } from "../limits.ts";
import type { Clock } from "../ports.ts";
import type { Timers } from "../sync/timers.ts";

export interface Chore {
  /** Returns whether there may be more to do. */
  step(): boolean;
  /** Whether there is other work that has not shown as a change, such as a neighbour's catch-up. */
  isBusy(): boolean;
  /** There is nothing left to do. */
  onDone(): void;
}

/** Takes the log's steps once changes have ceased, and slowly if they never do. At rest it has no timer running. */
export class Pacing {
  readonly #clock: Clock;
  readonly #timers: Timers;
  readonly #chore: Chore;
  #changedAt = 0;
  #waitingSince: number | undefined;
  #isAwake = false;

  constructor(clock: Clock, timers: Timers, chore: Chore) {
    this.#clock = clock;
    this.#timers = timers;
    this.#chore = chore;
  }

  changed(): void {
    this.#changedAt = this.#clock.steadyMs();
    this.#waitingSince ??= this.#changedAt;
    if (!this.#isAwake) this.#turnAfter(LOG_QUIET_MS);
  }

  #turnAfter(delayMs: number): void {
    this.#isAwake = true;
    this.#timers.after(delayMs, () => this.#turn());
  }

  #turn(): void {
    const now = this.#clock.steadyMs();
    const untilQuietMs = Math.max(this.#changedAt + LOG_QUIET_MS - now, this.#chore.isBusy() ? LOG_PAUSE_MS : 0);
    const untilOverdueMs = (this.#waitingSince ?? now) + LOG_WAIT_MS_MAX - now;
    const waitMs = Math.min(untilQuietMs, untilOverdueMs);
    // A step that fails, as on a full disk, is tried again after the next change.
    this.#isAwake = false;
    if (waitMs > 0) this.#turnAfter(Math.ceil(waitMs));
    else if (this.#chore.step()) this.#turnAfter(untilQuietMs > 0 ? LOG_PAUSE_MS : 0);
    else {
      this.#waitingSince = undefined;
      this.#chore.onDone();
    }
  }
}
