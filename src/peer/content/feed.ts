import { SealsyncError } from "../../errors.ts";
import type { ContentFilter, ContentRow, Place } from "../../store/content.ts";
import type { NetworkStore } from "../../store/store.ts";
import type { Feed, FeedItem, News } from "../api.ts";
import { formatPosition, parsePosition } from "./cursors.ts";

export interface FeedOptions {
  live: boolean;
  resume: string | undefined;
  filter(): ContentFilter;
  news(row: ContentRow, filter: ContentFilter): News | undefined;
  onMore(): void;
  onClose(): void;
}

/**
 * A feed holds a position and no events, so a slow reader costs no memory. Stored events come in the shared order. Later
 * ones come as they arrive, because a late arrival may sort before what the reader has seen.
 */
export class ContentFeed implements Feed {
  readonly onMore: () => void;
  readonly close: () => void;
  readonly #store: NetworkStore;
  readonly #options: FeedOptions;
  #phase: "stored" | "missed" | "live" | "ended";
  #seq: number;
  #place: Place | undefined;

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
    if (arrivals.length > 0 || this.#phase === "live") return arrivals;
    this.#phase = "live";
    return [{ kind: "ready", data: {}, cursor: this.#cursor() }];
  }

  end(): void {
    this.#phase = "ended";
    this.onMore();
  }

  #stored(limit: number): FeedItem[] {
    const filter = { ...this.#options.filter(), throughSeq: this.#seq };
    const items = this.#store.content.page(filter, "oldest", this.#place, limit).flatMap((row) => {
      this.#place = { clock: row.clock, id: row.id };
      return this.#item(row, filter);
    });
    if (items.length > 0) return items;
    this.#phase = "missed";
    this.#place = undefined;
    return [];
  }

  #arrivals(limit: number): FeedItem[] {
    const filter = this.#options.filter();
    for (;;) {
      const rows = this.#store.content.arrivals(filter, this.#seq, limit);
      const items = rows.flatMap((row) => {
        this.#seq = row.seq;
        return this.#item(row, filter);
      });
      if (rows.length < limit) this.#seq = this.#store.events.lastSeq();
      if (rows.length < limit || items.length > 0) return items;
    }
  }

  #item(row: ContentRow, filter: ContentFilter): FeedItem[] {
    const news = this.#options.news(row, filter);
    return news ? [{ ...news, cursor: this.#cursor() }] : [];
  }

  #cursor(): string {
    return formatPosition({ seq: this.#seq, place: this.#place });
  }
}
