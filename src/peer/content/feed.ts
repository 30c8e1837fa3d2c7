import { SealsyncError } from "../../errors.ts";
import { EPHEMERALS_PER_FEED_MAX, FEED_SCAN_EVENTS_MAX } from "../../limits.ts";
import type { ContentFilter, Place } from "../../store/content.ts";
import type { NetworkStore } from "../../store/store.ts";
import type { Feed, FeedItem } from "../api.ts";
import type { EphemeralView } from "../ephemeral/api.ts";
import type { EventView } from "../views.ts";
import { formatPosition, parsePosition } from "./cursors.ts";
import type { News, Newsroom } from "./news.ts";

export interface FeedOptions {
  live: boolean;
  resume: string | undefined;
  filter(): ContentFilter;
  /** Tests the words of a search, which the filter may not. */
  passes(event: EventView): boolean;
  newsroom: Newsroom;
  onMore(): void;
  onClose(): void;
}

/**
 * A feed holds a position and no stored events, so a slow reader costs no memory. Stored events come in the shared order.
 * Later ones come as they arrive, because a late arrival may sort before what the reader has seen.
 */
export class ContentFeed implements Feed {
  readonly onMore: () => void;
  readonly close: () => void;
  readonly #store: NetworkStore;
  readonly #options: FeedOptions;
  readonly #ephemerals: EphemeralView[] = [];
  #phase: "stored" | "missed" | "live" | "ended";
  #seq: number;
  #place: Place | undefined;
  /** How far a read of stored events looks. Unset when the rest is within reach. */
  #stretchEnd: Place | undefined;

  constructor(store: NetworkStore, options: FeedOptions) {
    const resumed = options.resume === undefined ? undefined : parsePosition(options.resume);
    this.onMore = options.onMore;
    this.close = options.onClose;
    this.#store = store;
    this.#options = options;
    // A folder that was put back has given fewer numbers than its reader remembers.
    this.#seq = Math.min(resumed?.seq ?? Number.POSITIVE_INFINITY, store.events.lastSeq());
    this.#place = resumed?.place;
    this.#phase = (resumed ? resumed.place : !options.live) ? "stored" : "missed";
  }

  read(limit: number): FeedItem[] {
    if (this.#phase === "ended")
      throw new SealsyncError("unknown_network", "This device is no longer in that network.");
    const items = this.#phase === "stored" ? this.#stored(limit) : [];
    if (items.length > 0) return items;
    const arrivals = this.#arrivals(limit);
    if (this.#phase === "live") {
      const ephemerals = this.#ephemerals.splice(0, limit - arrivals.length);
      return [...arrivals, ...ephemerals.flatMap((data) => this.#item({ kind: "ephemeral", data }))];
    }
    if (arrivals.length > 0) return arrivals;
    this.#phase = "live";
    return [this.#mark("ready")];
  }

  offer(ephemeral: EphemeralView): void {
    if (!this.#options.newsroom.wants(ephemeral, this.#options.filter())) return;
    if (this.#ephemerals.push(ephemeral) > EPHEMERALS_PER_FEED_MAX) this.#ephemerals.shift();
    this.onMore();
  }

  end(): void {
    this.#phase = "ended";
    this.onMore();
  }

  #stored(limit: number): FeedItem[] {
    const { content } = this.#store;
    const filter = { ...this.#options.filter(), throughSeq: this.#seq };
    if (!this.#stretchEnd && !content.isRare(filter)) {
      this.#stretchEnd = content.placeAhead(this.#place, FEED_SCAN_EVENTS_MAX);
    }
    const throughPlace = this.#stretchEnd;
    const rows = content.page({ ...filter, throughPlace }, "oldest", this.#place, limit);
    const items = rows.flatMap((row) => {
      this.#place = { clock: row.clock, id: row.id };
      return this.#item(this.#options.newsroom.ofArrival(row, filter));
    });
    if (rows.length < limit) [this.#place, this.#stretchEnd] = [throughPlace, undefined];
    if (!this.#place) this.#phase = "missed";
    return items.length > 0 || !this.#place ? items : [this.#mark("progress")];
  }

  #arrivals(limit: number): FeedItem[] {
    const { content, changes, events } = this.#store;
    const { newsroom } = this.#options;
    const lastSeq = events.lastSeq();
    if (this.#seq === lastSeq) return [];
    const filter = this.#options.filter();
    const throughSeq = Math.min(lastSeq, this.#seq + FEED_SCAN_EVENTS_MAX);
    const rows = [
      ...content.arrivals(filter, this.#seq, throughSeq, limit),
      ...changes.between(this.#seq, throughSeq, limit),
    ].sort((a, b) => a.seq - b.seq);
    const items = rows.slice(0, limit).flatMap((row) => {
      this.#seq = row.seq;
      return this.#item("kind" in row ? newsroom.ofChange(row, filter) : newsroom.ofArrival(row, filter));
    });
    if (rows.length < limit) this.#seq = throughSeq;
    return items.length > 0 || this.#seq === lastSeq ? items : [this.#mark("progress")];
  }

  #item(news: News | undefined): FeedItem[] {
    if ((news?.kind === "event" || news?.kind === "edit") && !this.#options.passes(news.data)) return [];
    return news ? [{ ...news, cursor: this.#cursor() }] : [];
  }

  #mark(kind: "ready" | "progress"): FeedItem {
    return { kind, data: {}, cursor: this.#cursor() };
  }

  #cursor(): string {
    return formatPosition({ seq: this.#seq, place: this.#place });
  }
}
