import { asBuffer } from "../crypto/bytes.ts";
import type { Clock, Random } from "../ports.ts";

export interface Rate {
  burst: number;
  perSecond: number;
}

/** A token bucket. */
export class Allowance {
  readonly #clock: Clock;
  readonly #rate: Rate;
  #tokens: number;
  #filledAt: number;

  constructor(clock: Clock, rate: Rate) {
    this.#clock = clock;
    this.#rate = rate;
    this.#tokens = rate.burst;
    this.#filledAt = clock.steadyMs();
  }

  take(): boolean {
    const now = this.#clock.steadyMs();
    this.#tokens = Math.min(this.#rate.burst, this.#tokens + ((now - this.#filledAt) * this.#rate.perSecond) / 1000);
    this.#filledAt = now;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }
}

/** From 0 up to, but not including, 1. For spreading load, never for secrets. */
export const chance = (random: Random): number => asBuffer(random(4)).readUInt32BE() / 2 ** 32;

/** From half of `delayMs` to one and a half times it, so that peers who saw the same thing do not all act at once. */
export const jittered = (random: Random, delayMs: number): number => Math.round(delayMs * (0.5 + chance(random)));
