import { TAIL_EVENTS_MAX } from "../limits.ts";
import {
  allOf,
  CONTENT,
  type Condition,
  type ContentFilter,
  type Fragment,
  isAmong,
  onContexts,
  onEvents,
  type Place,
} from "./conditions.ts";
import { cutting, EVERY_EVENT, type Plan, Plans, type Window } from "./plans.ts";
import { recordColumns, withRecords } from "./record-column.ts";
import { Table } from "./table.ts";

export type { ContentFilter, Place };

export interface ContentRow extends Place {
  seq: number;
  bytes: Uint8Array;
  /** Whether any edit names it. */
  isEdited: 0 | 1;
}

const ROWS = `SELECT e.seq, e.clock, e.id, ${recordColumns("e.record")},
              EXISTS (SELECT 1 FROM edits d WHERE d.network = e.network AND d.target = e.id) AS isEdited`;
const BY_ARRIVAL = "events e NOT INDEXED CROSS JOIN contexts c ON c.context = e.context";

/** Queries over the content that users wrote. */
export class Content extends Table {
  readonly #plans = new Plans(this.sql, this.network);

  page(filter: ContentFilter, order: "oldest" | "newest", after: Place | undefined, limit: number): ContentRow[] {
    const window = { order, after, limit };
    const hits = filter.search?.();
    const near = hits?.areMany ? this.#page(filter, window, this.#plans.nearby(hits, window)) : [];
    return near.length === limit ? near : this.#page(filter, window, this.#plans.choose(filter, window));
  }

  /** The events at a logical clock whose ids start with these hexadecimal digits. The filter's search is not run. */
  at(filter: ContentFilter, clock: number, digits: string): ContentRow[] {
    const [where, ...values] = this.#where(filter, ["e.clock = ? AND hex(e.id) LIKE ? || '%'", clock, digits]);
    return withRecords(this.sql, `${ROWS} FROM ${EVERY_EVENT.from} WHERE ${where}`, ...values);
  }

  /** Whether a page of what passes is quick to find, however far apart the events lie. */
  isRare(filter: ContentFilter): boolean {
    return this.#plans.isRare(filter);
  }

  /** The place so many events further on, whatever they are, or nothing if there are fewer. */
  placeAhead(after: Place | undefined, events: number): Place | undefined {
    const sql = `SELECT clock, id FROM events INDEXED BY events_in_order WHERE network = ? AND lane = ?
                 AND (clock, id) > (?, ?) ORDER BY clock, id LIMIT 1 OFFSET +?`;
    return this.sql.get(sql, this.network, CONTENT, after?.clock ?? -1, after?.id ?? null, events - 1);
  }

  /**
   * What came into view after `seq`, in that order, with every edit and delete among it. The filter's search is run only
   * to thin out a long stretch, so the caller tests the words itself.
   */
  arrivals(filter: ContentFilter, seq: number, throughSeq: number, limit: number): ContentRow[] {
    const hits = throughSeq - seq > TAIL_EVENTS_MAX && filter.search?.();
    const [where, ...values] = this.#where(filter, ...(hits ? [isAmong(hits, seq, throughSeq)] : []));
    const sql = `${ROWS} FROM ${BY_ARRIVAL} WHERE e.seq > ? AND e.seq <= ?
                 AND (${where} OR (e.network = ? AND NOT e.hidden AND c.type IN ('edit', 'delete')))
                 ORDER BY e.seq LIMIT +?`;
    return withRecords(this.sql, sql, seq, throughSeq, ...values, this.network, limit);
  }

  /** The event with this number, in view or not. */
  numbered(seq: number): ContentRow | undefined {
    return withRecords<ContentRow>(this.sql, `${ROWS} FROM events e WHERE e.seq = ?`, seq)[0];
  }

  /** The numbers and sizes of the events after one number and through another, in view or not. */
  between(after: number, through: number, from: "first" | "last", limit: number): { seq: number; size: number }[] {
    const [where, ...values] = this.#between(after, through);
    const sql = `SELECT e.seq, (SELECT length(bytes) FROM records r WHERE r.seq = e.record) AS size FROM ${BY_ARRIVAL}
                 WHERE ${where} ORDER BY e.seq ${from === "first" ? "ASC" : "DESC"} LIMIT +?`;
    return this.sql.all(sql, ...values, limit);
  }

  countBetween(after: number, through: number): number {
    return this.#countIn(BY_ARRIVAL, this.#between(after, through));
  }

  count(filter: ContentFilter): number {
    const { tag, correlation, since, until, search } = filter;
    if ([tag, correlation, since, until, search].some((value) => value !== undefined)) {
      const plan = this.#plans.choose(filter);
      return this.#countIn(plan.from, this.#where(filter, ...plan.where));
    }
    const contexts = onContexts(this.network, filter);
    const expired = this.#countIn(
      "events e INDEXED BY events_by_expiry CROSS JOIN contexts c ON c.context = e.context",
      allOf(contexts, ["e.network = ? AND e.expires_at <= ? AND NOT e.hidden", this.network, filter.nowMs]),
    );
    const [where, ...values] = contexts;
    return this.sql.number(`SELECT total(c.shown) AS n FROM contexts c WHERE ${where}`, ...values) - expired;
  }

  #page(filter: ContentFilter, window: Window, plan: Plan): ContentRow[] {
    const { beyond, sorted } = cutting(window, plan.order);
    const [where, ...values] = this.#where(filter, ...plan.where, beyond);
    const picking = `FROM ${plan.from} WHERE ${where} ORDER BY ${sorted} LIMIT +?`;
    // Rows that have to be sorted are picked first, so that no record is read only to lose its place.
    const sql = plan.isUnsorted
      ? `${ROWS} FROM events e WHERE e.seq IN (SELECT e.seq ${picking}) ORDER BY ${sorted}`
      : `${ROWS} ${picking}`;
    return withRecords(this.sql, sql, ...values, window.limit);
  }

  #where(filter: ContentFilter, ...more: Condition[]): Fragment {
    return allOf(onContexts(this.network, filter), onEvents(this.network, filter), ...more);
  }

  #between(after: number, through: number): Fragment {
    const sql = "e.seq > ? AND e.seq <= ? AND e.network = ? AND e.lane = ? AND c.type <> 'edit'";
    return [sql, after, through, this.network, CONTENT];
  }

  #countIn(from: string, [where, ...values]: Fragment): number {
    return this.sql.number(`SELECT count(*) AS n FROM ${from} WHERE ${where}`, ...values);
  }
}
