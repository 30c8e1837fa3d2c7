import { fromHex, toHex } from "../crypto/bytes.ts";
import { SealsyncError } from "../errors.ts";
import {
  BACKGROUND_FETCHES_MAX,
  CHUNK_PATIENCE_MS_MAX,
  FETCH_AGAIN_MS,
  FETCH_STALL_MS,
  FETCH_TICK_MS,
  HOLDERS_CALL_INTERVAL_MS,
  QUOTA_SHARE_FOR_AHEAD,
  QUOTA_SHARE_FOR_FILES,
  SUMMARY_INTERVAL_MS,
} from "../limits.ts";
import type { Clock } from "../ports.ts";
import type { Channel } from "../sync/channel.ts";
import type { Timers } from "../sync/timers.ts";
import type { MessageOf } from "../wire/messages.ts";
import type { ParcelId } from "../wire/parcel.ts";
import { type Demand, Fetch } from "./fetch.ts";
import { Pace } from "./pace.ts";
import { Parcel } from "./parcel.ts";
import type { Shelf } from "./shelf.ts";

export interface FetcherOptions {
  clock: Clock;
  timers: Timers;
  /** Files up to this size are fetched unasked. */
  aheadBytes: number;
  neighbours(): Channel[];
  /** Calls on members who may hold a parcel, on others in each round. */
  callHolders(id: ParcelId, round: number): void;
  onBadChunk(): void;
}

const NEWEST = Number.MAX_SAFE_INTEGER;

/** Each has its own pass and places, so that no number of files from others keeps one that was asked for waiting. */
const KINDS = ["wanted", "ahead"] as const;
type Kind = (typeof KINDS)[number];

const byUrgency = (a: Fetch, b: Fetch) =>
  b.demands.size - a.demands.size || Number(b.isAskedFor) - Number(a.isAskedFor);

/** Fetches chunks from all neighbours at once: first for readers, then what is wanted, then what is fetched ahead. */
export class Fetcher {
  readonly #shelf: Shelf;
  readonly #options: FetcherOptions;
  readonly #fetches = new Map<string, Fetch>();
  readonly #paces = new WeakMap<Channel, Pace>();
  readonly #tickSoon: () => void;
  /** How far down the list of parcels a pass has come from the newest, or 0 once it has ended. */
  readonly #passes = { wanted: { seq: 0, beganAt: 0 }, ahead: { seq: 0, beganAt: 0 } };
  #passNeighbours = new WeakSet<Channel>();

  constructor(shelf: Shelf, options: FetcherOptions) {
    this.#shelf = shelf;
    this.#options = options;
    this.#tickSoon = options.timers.soon(
      () => FETCH_TICK_MS,
      () => this.#tick(),
    );
    options.timers.every(SUMMARY_INTERVAL_MS, () => {
      const isAnyNew = options.neighbours().some((channel) => !this.#passNeighbours.has(channel));
      this.#passNeighbours = new WeakSet(options.neighbours());
      for (const kind of KINDS) {
        const { seq, beganAt } = this.#passes[kind];
        if (isAnyNew || (seq === 0 && this.#now - beganAt >= FETCH_AGAIN_MS)) this.beginPass(kind);
      }
    });
  }

  /** Whether a parcel is being fetched, and has not stalled. */
  isMoving(id: ParcelId): boolean {
    const fetch = this.#fetches.get(id);
    return !!fetch && this.#now - fetch.movedAt < FETCH_STALL_MS;
  }

  /** Goes through the parcels that are not whole, from the newest. */
  beginPass(kind: Kind): void {
    this.#passes[kind] = { seq: NEWEST, beganAt: this.#now };
    this.#advance();
  }

  /** Fetches all of a parcel, now and after any restart. */
  want(parcel: Parcel): void {
    if (this.#shelf.review(parcel)) return;
    this.#shelf.requireRoom(parcel, QUOTA_SHARE_FOR_FILES);
    this.#shelf.want(parcel);
    if (this.#fetches.has(parcel.id) || this.#hasPlace("wanted")) this.#fetchWhole(parcel, true);
    else this.#passes.wanted.seq = NEWEST;
    this.#advance();
  }

  /** Fetches these chunks first, until `release`. The reader may move `from` back at any time. */
  demand(parcel: Parcel, demand: Demand): void {
    if (this.#fetches.get(parcel.id)?.demands.has(demand)) return;
    this.#shelf.requireRoom(parcel, QUOTA_SHARE_FOR_FILES);
    this.#shelf.review(parcel);
    const fetch = this.#fetchOf(parcel);
    fetch.demands.add(demand);
    fetch.isAskedFor = true;
    this.#advance();
  }

  release({ id }: Parcel, demand: Demand): void {
    this.#fetches.get(id)?.demands.delete(demand);
  }

  /** Gives a parcel up, and tells its readers why. */
  fail(id: ParcelId, error: SealsyncError): void {
    const fetch = this.#fetches.get(id);
    if (!fetch) return;
    this.#end(fetch);
    for (const demand of fetch.demands) demand.onFailure(error);
  }

  /** A chunk that comes late, or from another than was asked last, is as good as any. */
  receive(channel: Channel, reply: MessageOf<"chunk" | "no_chunk">): void {
    const fetch = this.#fetches.get(toHex(reply.parcel));
    if (!fetch) return;
    const request = fetch.asked.get(reply.number);
    if (request?.channel === channel) {
      this.#forget(fetch, reply.number);
      if (reply.type === "chunk") this.#paceOf(channel).delivered(this.#now - request.at);
    }
    if (reply.type === "chunk") this.#take(fetch, channel, reply);
    else fetch.rest(channel, this.#now);
    this.#advance();
  }

  get #now(): number {
    return this.#options.clock.steadyMs();
  }

  #hasPlace(kind: Kind): boolean {
    const takesPlace = ({ demands, isAskedFor }: Fetch) => demands.size === 0 && isAskedFor === (kind === "wanted");
    return [...this.#fetches.values()].filter(takesPlace).length < BACKGROUND_FETCHES_MAX;
  }

  #take(fetch: Fetch, channel: Channel, { number, bytes }: MessageOf<"chunk">): void {
    const { parcel } = fetch;
    try {
      if (parcel.has(number)) return;
      if (!fetch.hasRoom) this.#shelf.reserve(parcel, fetch.isAskedFor ? QUOTA_SHARE_FOR_FILES : QUOTA_SHARE_FOR_AHEAD);
      fetch.hasRoom = true;
      const verdict = parcel.put(number, bytes);
      if (verdict === "right") fetch.moved(channel, this.#now);
      if (verdict === "wrong") {
        this.#options.onBadChunk();
        fetch.isWary = true;
        fetch.rest(channel, this.#now);
      }
      if (fetch.asked.size === 0 && this.#shelf.review(parcel)) this.#end(fetch);
    } catch (error) {
      if (!(error instanceof SealsyncError)) throw error;
      this.fail(parcel.id, error);
      if (error.code !== "over_quota") throw error;
    }
  }

  /** Fills the free places, and every neighbour's window. */
  #advance(): void {
    const neighbours = this.#options.neighbours().filter(({ isQuiet }) => !isQuiet);
    for (const kind of neighbours.length > 0 ? KINDS : []) {
      while (this.#passes[kind].seq > 0 && this.#hasPlace(kind)) this.#admitNext(kind);
    }
    if (this.#fetches.size > 0) this.#tickSoon();
    const due = neighbours.filter((channel) => this.#paceOf(channel).isDue);
    for (const fetch of [...this.#fetches.values()].sort(byUrgency)) {
      const wanted = fetch.wanted();
      for (const channel of due) if (fetch.mayAsk(channel, this.#now)) this.#ask(fetch, channel, wanted);
    }
  }

  #ask(fetch: Fetch, channel: Channel, wanted: Iterator<number, undefined>): void {
    for (const pace = this.#paceOf(channel); pace.hasRoom; pace.inFlight++) {
      const number = wanted.next().value;
      if (number === undefined) return;
      fetch.asked.set(number, { channel, at: this.#now });
      channel.send({ type: "get_chunk", parcel: fromHex(fetch.parcel.id), number, check: fetch.isWary });
    }
  }

  #admitNext(kind: Kind): void {
    const [shelf, pass] = [this.#shelf, this.#passes[kind]];
    const row = kind === "wanted" ? shelf.nextWanted(pass.seq) : shelf.nextAhead(pass.seq, this.#options.aheadBytes);
    pass.seq = row?.seq ?? 0;
    const parcel = row && new Parcel(this.#shelf.depot, row);
    if (parcel && !this.#shelf.review(parcel)) this.#fetchWhole(parcel, row.isWanted === 1);
  }

  #fetchWhole(parcel: Parcel, isAskedFor: boolean): void {
    const fetch = this.#fetchOf(parcel);
    fetch.whole = { from: 0, to: parcel.allChunks };
    fetch.isAskedFor ||= isAskedFor;
  }

  #tick(): void {
    if (this.#fetches.size > 0) this.#tickSoon();
    const [now, neighbours] = [this.#now, new Set(this.#options.neighbours())];
    for (const fetch of this.#fetches.values()) {
      for (const [number, { channel, at }] of fetch.asked) {
        const pace = this.#paceOf(channel);
        if (neighbours.has(channel) && now - at < pace.patienceMs) continue;
        this.#forget(fetch, number);
        pace.timedOut(now - at);
        fetch.rest(channel, now);
      }
      // A chunk behind the fetch may have proved damaged.
      if (fetch.whole && fetch.asked.size === 0) fetch.whole.from = 0;
      const idleMs = now - fetch.movedAt;
      const isGivenUp = !fetch.whole || idleMs >= FETCH_STALL_MS + (fetch.asked.size > 0 ? CHUNK_PATIENCE_MS_MAX : 0);
      if (this.#shelf.review(fetch.parcel) || (fetch.demands.size === 0 && isGivenUp)) this.#end(fetch);
      else if (fetch.isAskedFor && idleMs >= (fetch.calls + 1) * HOLDERS_CALL_INTERVAL_MS && fetch.isLacking) {
        this.#options.callHolders(fetch.parcel.id, fetch.calls++);
      }
    }
    this.#advance();
  }

  #fetchOf(parcel: Parcel): Fetch {
    const fetch = this.#fetches.get(parcel.id) ?? new Fetch(parcel, this.#now);
    this.#fetches.set(parcel.id, fetch);
    return fetch;
  }

  #paceOf(channel: Channel): Pace {
    const pace = this.#paces.get(channel) ?? new Pace();
    this.#paces.set(channel, pace);
    return pace;
  }

  #forget({ asked }: Fetch, number: number): void {
    const request = asked.get(number);
    if (request) this.#paceOf(request.channel).inFlight--;
    asked.delete(number);
  }

  #end(fetch: Fetch): void {
    for (const number of fetch.asked.keys()) this.#forget(fetch, number);
    this.#fetches.delete(fetch.parcel.id);
  }
}
