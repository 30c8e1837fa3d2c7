import type { SealsyncError } from "../errors.ts";
import { CHUNK_REST_MS_FIRST, CHUNK_REST_MS_MAX } from "../limits.ts";
import type { Channel } from "../sync/channel.ts";
import type { Parcel } from "./parcel.ts";

/** Chunks from `from` up to but not including `to`. The fetch moves `from` past those that are here. */
export interface Span {
  from: number;
  to: number;
}

/** What a reader waits for. The callbacks must not call into the core. */
export interface Demand extends Span {
  onChunk(): void;
  onFailure(error: SealsyncError): void;
}

/** One parcel on its way here: which chunks are wanted, which are asked for, and who was of no help. */
export class Fetch {
  readonly parcel: Parcel;
  readonly demands = new Set<Demand>();
  /** Set while all of it is being fetched. */
  whole: Span | undefined;
  /** False if it is only fetched ahead. */
  isAskedFor = false;
  /** Its room in the quota has been taken. */
  hasRoom = false;
  /** A bad chunk has come, so holders are asked to check their copies. */
  isWary = false;
  readonly asked = new Map<number, { channel: Channel; at: number }>();
  /** When it began, or a chunk last came. */
  movedAt: number;
  /** How often other members have been called since. */
  calls = 0;
  readonly #rests = new WeakMap<Channel, { untilMs: number; nextMs: number }>();

  constructor(parcel: Parcel, now: number) {
    this.parcel = parcel;
    this.movedAt = now;
  }

  /** The chunks to ask for, the most urgent first. The caller enters each in `asked`. */
  *wanted(): Generator<number, undefined> {
    const { parcel } = this;
    for (const span of this.#spans) {
      span.from = parcel.missing(span.from, span.to).next().value ?? span.to;
      for (const number of parcel.missing(span.from, span.to)) {
        if (this.asked.has(number)) continue;
        const index = parcel.indexOf(number);
        const needed = index === undefined || parcel.has(index) ? number : index;
        if (!this.asked.has(needed)) yield needed;
        if (needed !== number) break;
      }
    }
  }

  get isLacking(): boolean {
    return this.#spans.some(({ from, to }) => !this.parcel.missing(from, to).next().done);
  }

  get #spans(): Span[] {
    return this.whole ? [...this.demands, this.whole] : [...this.demands];
  }

  mayAsk(channel: Channel, now: number): boolean {
    return (this.#rests.get(channel)?.untilMs ?? now) <= now;
  }

  /** The replies to one burst of requests count once. */
  rest(channel: Channel, now: number): void {
    if (!this.mayAsk(channel, now)) return;
    const restMs = this.#rests.get(channel)?.nextMs ?? CHUNK_REST_MS_FIRST;
    this.#rests.set(channel, { untilMs: now + restMs, nextMs: Math.min(2 * restMs, CHUNK_REST_MS_MAX) });
  }

  moved(channel: Channel, now: number): void {
    this.#rests.delete(channel);
    this.movedAt = now;
    this.calls = 0;
    for (const demand of this.demands) demand.onChunk();
  }
}
