import { SealsyncError } from "../../errors.ts";
import { EPHEMERALS_PER_FEED_MAX, FEED_READ_BYTES_MAX, FEED_SCAN_EVENTS_MAX } from "../../limits.ts";
import type { ContentFilter, ContentRow, Place } from "../../store/content.ts";
import type { NetworkStore } from "../../store/store.ts";
import type { Feed, FeedItem } from "../api.ts";
import type { EphemeralView } from "../ephemeral/api.ts";
import type { EventView } from "../views.ts";
import { Batch } from "./batch.ts";
import { formatPosition, parsePosition } from "./cursors.ts";
import type { News, Newsroom } from "./news.ts";
import { sizeIfPlain } from "./reader.ts";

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
    const batch = new Batch<FeedItem>(limit, FEED_READ_BYTES_MAX);
    if (this.#phase === "stored") this.#addStored(batch, limit);
    if (batch.items.length > 0) return batch.items;
    this.#addArrivals(batch, limit);
    if (this.#phase === "live") {
      const taken = batch.fill(this.#ephemerals, (data) => this.#add(batch, { kind: "ephemeral", data }));
      this.#ephemerals.splice(0, taken);
    } else if (batch.items.length === 0) {
      this.#phase = "live";
      this.#mark(batch, "ready");
    }
    return batch.items;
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

  #addStored(batch: Batch<FeedItem>, limit: number): void {
    const { content } = this.#store;
    const filter = { ...this.#options.filter(), throughSeq: this.#seq };
    if (!this.#stretchEnd && !content.isRare(filter)) {
      this.#stretchEnd = content.placeAhead(this.#place, FEED_SCAN_EVENTS_MAX);
    }
    const throughPlace = this.#stretchEnd;
    const rows = content.page({ ...filter, throughPlace }, "oldest", this.#place, limit);
    const taken = batch.fill(rows, (row) => {
      this.#place = { clock: row.clock, id: row.id };
      this.#add(batch, this.#options.newsroom.ofArrival(row, filter), row);
    });
    if (taken === rows.length && taken < limit) [this.#place, this.#stretchEnd] = [throughPlace, undefined];
    if (!this.#place) this.#phase = "missed";
    else if (batch.items.length === 0) this.#mark(batch, "progress");
  }

  #addArrivals(batch: Batch<FeedItem>, limit: number): void {
    const { content, changes, events } = this.#store;
    const { newsroom } = this.#options;
    const lastSeq = events.lastSeq();
    if (this.#seq === lastSeq) return;
    const filter = this.#options.filter();
    const throughSeq = Math.min(lastSeq, this.#seq + FEED_SCAN_EVENTS_MAX);
    const rows = [
      ...content.arrivals(filter, this.#seq, throughSeq, limit),
      ...changes.between(this.#seq, throughSeq, limit),
    ].sort((a, b) => a.seq - b.seq);
    const taken = batch.fill(rows.slice(0, limit), (row) => {
      this.#seq = row.seq;
      if ("kind" in row) this.#add(batch, newsroom.ofChange(row, filter));
      else this.#add(batch, newsroom.ofArrival(row, filter), row);
    });
    if (taken === rows.length && taken < limit) this.#seq = throughSeq;
    if (batch.items.length === 0 && this.#seq !== lastSeq) this.#mark(batch, "progress");
  }

  #add(batch: Batch<FeedItem>, news: News | undefined, row?: ContentRow): void {
    if (!news || ((news.kind === "event" || news.kind === "edit") && !this.#options.passes(news.data))) return;
    batch.add(
      { ...news, cursor: this.#cursor() },
      row && news.kind === "event" ? sizeIfPlain(row, news.data) : undefined,
    );
  }

  #mark(batch: Batch<FeedItem>, kind: "ready" | "progress"): void {
    batch.add({ kind, data: {}, cursor: this.#cursor() });
  }

  #cursor(): string {
    return formatPosition({ seq: this.#seq, place: this.#place });
  }
}
