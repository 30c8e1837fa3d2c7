import type { Cancel, Clock } from "../../src/ports.ts";
import type { Scheduler } from "./scheduler.ts";

/** Every world begins at noon on this day, so that a run does not depend on when it is made. */
const WORLD_START_MS = Date.UTC(2030, 0, 15, 12);

/** One device's clocks. The wall clock may be wrong, and the steady one stands still in sleep, as it does on Linux. */
export class DeviceClock implements Clock {
  readonly #scheduler: Scheduler;
  #skewMs = 0;
  #latestBeforeSkewMs = 0;
  #sleptMs = 0;
  #asleepSince: number | undefined;
  #heldBySleep: (() => void)[] = [];

  constructor(scheduler: Scheduler) {
    this.#scheduler = scheduler;
  }

  /** How far the wall clock is ahead. */
  get skewMs(): number {
    return this.#skewMs;
  }

  set skewMs(skewMs: number) {
    this.#latestBeforeSkewMs = this.latestWallMs;
    this.#skewMs = skewMs;
  }

  /** The latest time that the wall clock has ever shown. */
  get latestWallMs(): number {
    return Math.max(this.#latestBeforeSkewMs, this.wallMs());
  }

  get isAsleep(): boolean {
    return this.#asleepSince !== undefined;
  }

  wallMs(): number {
    return WORLD_START_MS + this.#scheduler.now + this.skewMs;
  }

  steadyMs(): number {
    return (this.#asleepSince ?? this.#scheduler.now) - this.#sleptMs;
  }

  after(delayMs: number, task: () => void): Cancel {
    const dueAt = this.steadyMs() + delayMs;
    let isCancelled = false;
    const attempt = () => {
      if (isCancelled) return;
      if (this.isAsleep) this.#heldBySleep.push(attempt);
      else if (this.steadyMs() < dueAt) this.#scheduler.after(dueAt - this.steadyMs(), attempt);
      else task();
    };
    this.#scheduler.after(delayMs, attempt);
    return () => {
      isCancelled = true;
    };
  }

  sleep(): void {
    this.#asleepSince ??= this.#scheduler.now;
  }

  wake(): void {
    if (this.#asleepSince === undefined) return;
    this.#sleptMs += this.#scheduler.now - this.#asleepSince;
    this.#asleepSince = undefined;
    for (const attempt of this.#heldBySleep.splice(0)) this.#scheduler.after(0, attempt);
  }
}
