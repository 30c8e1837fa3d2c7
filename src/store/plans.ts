/**
 * The ways to the events that pass a filter. SQLite does not know which tag or type is rare, so the way is chosen here,
 * by counts that are kept anyway, and the statements leave it no other.
 */
import { ROWS_SORTED_MAX, SPAN_CLOCKS } from "../limits.ts";
import {
  allOf,
  CONTENT,
  type Condition,
  type ContentFilter,
  type Fragment,
  type Hits,
  isAmong,
  onContexts,
  onEvents,
  type Place,
} from "./conditions.ts";
import { spanOf } from "./spans.ts";
import { Table } from "./table.ts";

export interface Window {
  order: "oldest" | "newest";
  after: Place | undefined;
  limit: number;
}

export interface Plan {
  /** Joins `e` and `c`. */
  from: string;
  /** What the plan needs beside the filter. */
  where: Condition[];
  /** The columns that give the shared order. The last two are a clock and an id. */
  order: string[];
  /** Whether it meets the events in another order. */
  isUnsorted?: true;
}

interface Candidate {
  plan: Plan;
  /** About how many events it leads to. */
  events(): number;
}

const IN_ORDER = "events e INDEXED BY events_in_order";
const BY_CONTEXT = "events e INDEXED BY events_by_context";
const CONTEXT = "CROSS JOIN contexts c ON c.context = e.context";
const PLACE = ["e.clock", "e.id"];

export const EVERY_EVENT: Plan = { from: `${IN_ORDER} ${CONTEXT}`, where: [], order: PLACE };

/** The condition and the ordering by which a window is cut from rows that these columns order. */
export function cutting({ order, after }: Window, columns: string[]): { beyond: Condition; sorted: string } {
  const [comparison, direction] = order === "oldest" ? [">", "ASC"] : ["<", "DESC"];
  // Within a span its own bounds lead into the index, and the plus keeps this one from doing so.
  const place = `${columns.length > PLACE.length ? "+" : ""}${columns.slice(-PLACE.length).join(", ")}`;
  return {
    beyond: [`(${place}) ${comparison} (?, ?)`, after?.clock, after?.id],
    sorted: columns.map((column) => `${column} ${direction}`).join(", "),
  };
}

export class Plans extends Table {
  /** The plan that meets the fewest events. With no window, it is to meet all that pass. */
  choose(filter: ContentFilter, window?: Window): Plan {
    const hits = filter.search?.();
    if (hits)
      return { from: `events e NOT INDEXED ${CONTEXT}`, where: [isAmong(hits)], order: PLACE, isUnsorted: true };
    if (filter.throughPlace) return EVERY_EVENT;
    const candidates = this.#candidates(filter, window);
    const sizes = candidates.map(({ events }) => (candidates.length > 1 ? events() : 0));
    return candidates[sizes.indexOf(Math.min(...sizes))]?.plan ?? EVERY_EVENT;
  }

  /** Walks the next events only. For a common word that fills most pages, at a cost that the other hits do not add to. */
  nearby(hits: Hits, window: Window): Plan {
    const { beyond, sorted } = cutting(window, PLACE);
    const [ahead, ...values] = allOf(["e.network = ? AND e.lane = ?", this.network, CONTENT], beyond);
    const next = `FROM ${IN_ORDER} WHERE ${ahead} ORDER BY ${sorted} LIMIT`;
    const numbers = `SELECT min(seq) AS first, max(seq) AS last FROM (SELECT e.seq ${next} ${ROWS_SORTED_MAX})`;
    const { first, last } = this.sql.get<{ first: number | null; last: number | null }>(numbers, ...values) ?? {};
    const end = this.sql.get<Place>(`SELECT e.clock, e.id ${next} 1 OFFSET ${ROWS_SORTED_MAX}`, ...values);
    const [among, ...parameters] = isAmong(hits, first ?? 0, last ?? 0);
    const before: Condition = [`(e.clock, e.id) ${window.order === "oldest" ? "<" : ">"} (?, ?)`, end?.clock, end?.id];
    return { ...EVERY_EVENT, where: [[`+${among}`, ...parameters], before] };
  }

  isRare(filter: ContentFilter): boolean {
    return !!filter.search?.() || this.#candidates(filter, undefined).some(({ events }) => events() < ROWS_SORTED_MAX);
  }

  #candidates(filter: ContentFilter, window: Window | undefined): Candidate[] {
    const tags = [filter.correlation, filter.tag].flatMap((tag) => (tag ? this.#byTag(tag) : []));
    return [...tags, ...this.#byContext(filter, window), ...this.#byTime(filter, window)];
  }

  #byTag(tag: Uint8Array): Candidate {
    const tagged: Fragment = ["t.network = ? AND t.tag = ?", this.network, tag];
    const from = `tags t CROSS JOIN ${IN_ORDER} ON e.clock = t.clock AND e.id = t.id ${CONTEXT}`;
    const counting = `SELECT count(*) AS n FROM (SELECT 1 FROM tags t WHERE ${tagged[0]} LIMIT ${ROWS_SORTED_MAX})`;
    return {
      plan: { from, where: [tagged], order: ["t.clock", "t.id"] },
      events: () => this.sql.number(counting, this.network, tag),
    };
  }

  #byContext(filter: ContentFilter, window: Window | undefined): Candidate[] {
    const { group, type, authors, isHidden } = filter;
    if (!(group || type || authors || isHidden)) return [];
    const size = isHidden ? "c.hidden" : "c.shown";
    const [contexts, ...values] = onContexts(this.network, filter);
    const total = (atMost: number) =>
      this.sql.number(`SELECT total(min(${size}, ?)) AS n FROM contexts c WHERE ${contexts}`, atMost, ...values);
    const events = () => total(Number.MAX_SAFE_INTEGER);
    const where: Condition[] = [[`${size} > 0`]];
    if (!window) {
      const from = `contexts c CROSS JOIN ${BY_CONTEXT} ON e.context = c.context`;
      return [{ plan: { from, where, order: PLACE }, events }];
    }
    if (total(window.limit) > ROWS_SORTED_MAX) return [];
    // Each context gives its own first rows, and only those are sorted.
    const { beyond, sorted } = cutting(window, PLACE);
    const [passes, ...parameters] = allOf(["e.context = c.context"], onEvents(this.network, filter), beyond);
    const firsts = `e.seq IN (SELECT e.seq FROM ${BY_CONTEXT} WHERE ${passes} ORDER BY ${sorted} LIMIT +?)`;
    where.push([firsts, ...parameters, window.limit]);
    const from = "contexts c CROSS JOIN events e NOT INDEXED";
    return [{ plan: { from, where, order: PLACE, isUnsorted: true }, events }];
  }

  #byTime({ since, until }: ContentFilter, window: Window | undefined): Candidate[] {
    if (since === undefined && until === undefined) return [];
    const spans = allOf(
      ["s.network = ?", this.network],
      ["s.latest >= ?", since],
      ["s.earliest < ?", until],
      [`s.first_clock ${window?.order === "newest" ? "<=" : ">="} ?`, window?.after && spanOf(window.after.clock)],
    );
    const from = `spans s CROSS JOIN ${IN_ORDER}
                  ON e.clock >= s.first_clock AND e.clock < s.first_clock + ${SPAN_CLOCKS} ${CONTEXT}`;
    const [overlaps, ...values] = spans;
    const events = () =>
      SPAN_CLOCKS * this.sql.number(`SELECT count(*) AS n FROM spans s WHERE ${overlaps}`, ...values);
    return [{ plan: { from, where: [spans], order: ["s.first_clock", ...PLACE] }, events }];
  }
}
