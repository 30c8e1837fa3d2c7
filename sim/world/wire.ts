import { SIM_QUEUE_BYTES_MAX } from "../limits.ts";
import type { Dice } from "./dice.ts";

export interface LinkQuality {
  latencyMs: number;
  /** Each frame takes up to this much longer. Jitter alone keeps frames in order, as TCP does. */
  jitterMs: number;
  /** The chance, from 0 to 1, that a frame is lost. */
  loss: number;
  /** The chance that it arrives twice. */
  duplicate: number;
  /** The chance that it is held back while later frames pass. */
  reorder: number;
  /** In each direction of each connection. */
  bytesPerSecond: number;
}

export const GOOD_LINKS: LinkQuality = {
  latencyMs: 20,
  jitterMs: 5,
  loss: 0,
  duplicate: 0,
  reorder: 0,
  bytesPerSecond: Number.POSITIVE_INFINITY,
};

/** A straggler is late by up to this many times the usual delay: enough for a reply to its successor to pass it. */
const STRAGGLER_DELAYS_MAX = 5;

/** One direction of one connection: decides when, and how often, each frame arrives. */
export class Wire {
  /** When the last frame that keeps its place in the order arrives. */
  lastArrivalAt = 0;
  #freeAt = 0;

  queuedBytes(now: number, quality: LinkQuality): number {
    const isLimited = Number.isFinite(quality.bytesPerSecond) && this.#freeAt > now;
    return isLimited ? ((this.#freeAt - now) * quality.bytesPerSecond) / 1000 : 0;
  }

  /** The times at which a frame sent now arrives: none, one or two. */
  carry(length: number, now: number, quality: LinkQuality, dice: Dice): number[] {
    if (this.queuedBytes(now, quality) + length > SIM_QUEUE_BYTES_MAX) return [];
    this.#freeAt = Math.max(this.#freeAt, now) + (length * 1000) / quality.bytesPerSecond;
    if (dice.chance(quality.loss)) return [];

    const delayMs = Math.max(1, quality.latencyMs + dice.between(0, quality.jitterMs));
    const onTime = Math.max(this.lastArrivalAt, Math.ceil(this.#freeAt + delayMs));
    const late = () => onTime + dice.between(1, STRAGGLER_DELAYS_MAX * delayMs);
    this.lastArrivalAt = onTime;
    const first = dice.chance(quality.reorder) ? late() : onTime;
    return dice.chance(quality.duplicate) ? [first, late()] : [first];
  }
}
