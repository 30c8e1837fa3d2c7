import { SealsyncError } from "../errors.ts";
import type { Cancel, Clock } from "../ports.ts";

/** Timers that end together. A task that fails, as on a full disk, is given up until its next turn. A bug is thrown. */
export class Timers {
  readonly #clock: Clock;
  readonly #onFailure: (error: SealsyncError) => void;
  readonly #pending = new Set<Cancel>();
  #isStopped = false;

  constructor(clock: Clock, onFailure: (error: SealsyncError) => void = () => {}) {
    this.#clock = clock;
    this.#onFailure = onFailure;
  }

  after(delayMs: number, task: () => void): Cancel {
    if (this.#isStopped) return () => {};
    const cancel = this.#clock.after(delayMs, () => {
      this.#pending.delete(cancel);
      this.attempt(task);
    });
    this.#pending.add(cancel);
    return () => {
      if (this.#pending.delete(cancel)) cancel();
    };
  }

  every(intervalMs: number, task: () => void): void {
    this.after(intervalMs, () => {
      this.every(intervalMs, task);
      task();
    });
  }

  /** Returns a trigger. However often it is pulled, `task` runs once, a delay after the first pull. */
  soon(delayMs: () => number, task: () => void): () => void {
    let isDue = false;
    return () => {
      if (isDue) return;
      isDue = true;
      this.after(delayMs(), () => {
        isDue = false;
        task();
      });
    };
  }

  /** Runs `task` now, under the same terms. */
  attempt(task: () => void): void {
    try {
      task();
    } catch (error) {
      if (!(error instanceof SealsyncError)) throw error;
      this.#onFailure(error);
    }
  }

  stop(): void {
    this.#isStopped = true;
    for (const cancel of this.#pending) cancel();
    this.#pending.clear();
  }
}
