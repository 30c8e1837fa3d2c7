import type { SqlValue } from "../ports.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { LANES } from "../wire/record.ts";
import { Table } from "./table.ts";

export interface ContentFilter {
  /** What has expired by then is left out, though it may not have been dropped yet. */
  nowMs: number;
  group?: GroupId;
  type?: string;
  authors?: PeerId[];
  /** The keyed hash. */
  tag?: Uint8Array;
  correlation?: Uint8Array;
  since?: number;
  until?: number;
  /** Selects what does not count, instead of what does. */
  isHidden?: boolean;
  /** Leaves out events that came into view after this number. */
  throughSeq?: number;
  /** Leaves out events that sort after this place. */
  throughPlace?: Place;
}

/** A place in the order that all peers share. */
export interface Place {
  clock: number;
  id: Uint8Array;
}

export interface ContentRow extends Place {
  seq: number;
  bytes: Uint8Array;
  /** Whether any edit names it. */
  isEdited: 0 | 1;
}

type Condition = [sql: string, ...parameters: (SqlValue | undefined)[]];

const CONTENT = LANES.indexOf("content");
const ROWS = `SELECT e.seq, e.clock, e.id, r.bytes,
              EXISTS (SELECT 1 FROM edits d WHERE d.network = e.network AND d.target = e.id) AS isEdited`;
const HAS_TAG = "EXISTS (SELECT 1 FROM tags t WHERE (t.network, t.tag, t.clock, t.id) = (e.network, ?, e.clock, e.id))";
const JOINS = "CROSS JOIN contexts c ON c.context = e.context CROSS JOIN records r ON r.seq = e.record";

/** Queries over the content that users wrote. */
export class Content extends Table {
  page(filter: ContentFilter, order: "oldest" | "newest", after: Place | undefined, limit: number): ContentRow[] {
    const [beyond, direction] = order === "oldest" ? [">", "ASC"] : ["<", "DESC"];
    const [where, parameters] = this.#where(filter, [`(e.clock, e.id) ${beyond} (?, ?)`, after?.clock, after?.id]);
    const sql = `${ROWS} FROM events e INDEXED BY events_in_order ${JOINS}
                 WHERE ${where} ORDER BY e.clock ${direction}, e.id ${direction} LIMIT +?`;
    return this.sql.all(sql, ...parameters, limit);
  }

  /** The events at a logical clock whose ids start with these hexadecimal digits. */
  at(filter: ContentFilter, clock: number, digits: string): ContentRow[] {
    const place: Condition = ["e.clock = ? AND hex(e.id) LIKE ? || '%'", clock, digits];
    const [where, parameters] = this.#where(filter, place);
    return this.sql.all(`${ROWS} FROM events e INDEXED BY events_in_order ${JOINS} WHERE ${where}`, ...parameters);
  }

  /** The place so many events further on, whatever they are, or nothing if there are fewer. */
  placeAhead(after: Place | undefined, events: number): Place | undefined {
    const sql = `SELECT clock, id FROM events INDEXED BY events_in_order WHERE network = ? AND lane = ?
                 AND (clock, id) > (?, ?) ORDER BY clock, id LIMIT 1 OFFSET +?`;
    return this.sql.get(sql, this.network, CONTENT, after?.clock ?? -1, after?.id ?? null, events - 1);
  }

  /** What came into view after `seq`, in that order, with every edit and delete among it. */
  arrivals(filter: ContentFilter, seq: number, throughSeq: number, limit: number): ContentRow[] {
    const [where, parameters] = this.#where(filter);
    const sql = `${ROWS} FROM events e NOT INDEXED ${JOINS} WHERE e.seq > ? AND e.seq <= ?
                 AND (${where} OR (e.network = ? AND NOT e.hidden AND c.type IN ('edit', 'delete')))
                 ORDER BY e.seq LIMIT +?`;
    return this.sql.all(sql, seq, throughSeq, ...parameters, this.network, limit);
  }

  count(filter: ContentFilter): number {
    const counted = (sql: string, [where, parameters]: Clause) =>
      this.sql.get<{ count: number }>(`${sql} WHERE ${where}`, ...parameters)?.count ?? 0;
    if ([filter.tag, filter.correlation, filter.since, filter.until].some((value) => value !== undefined)) {
      return counted(
        "SELECT count(*) AS count FROM contexts c CROSS JOIN events e ON e.context = c.context",
        this.#where(filter),
      );
    }
    const contexts = this.#onContexts(filter);
    const expired = counted(
      "SELECT count(*) AS count FROM events e INDEXED BY events_by_expiry CROSS JOIN contexts c ON c.context = e.context",
      clause([...contexts, ["e.network = ? AND e.expires_at <= ? AND NOT e.hidden", this.network, filter.nowMs]]),
    );
    return counted("SELECT total(c.shown) AS count FROM contexts c", clause(contexts)) - expired;
  }

  #where(filter: ContentFilter, ...more: Condition[]): Clause {
    return clause([...this.#onContexts(filter), ...this.#onEvents(filter), ...more]);
  }

  #onContexts({ group, type, authors }: ContentFilter): Condition[] {
    return [
      ["c.network = ? AND c.lane = ? AND c.type <> 'edit'", this.network, CONTENT],
      ["c.in_group = ?", group],
      ["c.type = ?", type],
      ["c.author IN (SELECT value FROM json_each(?))", authors && JSON.stringify(authors)],
    ];
  }

  #onEvents({
    nowMs,
    tag,
    correlation,
    since,
    until,
    isHidden = false,
    throughSeq,
    throughPlace,
  }: ContentFilter): Condition[] {
    return [
      ["e.network = ? AND e.lane = ? AND e.hidden = ?", this.network, CONTENT, Number(isHidden)],
      ["coalesce(e.expires_at > ?, 1)", nowMs],
      ["e.created_at >= ?", since],
      ["e.created_at < ?", until],
      ["e.seq <= ?", throughSeq],
      ["(e.clock, e.id) <= (?, ?)", throughPlace?.clock, throughPlace?.id],
      [HAS_TAG, tag],
      [HAS_TAG, correlation],
    ];
  }
}

type Clause = [where: string, parameters: SqlValue[]];

/** Joins the conditions whose values are given. */
function clause(conditions: Condition[]): Clause {
  const given = conditions.filter((condition) => !condition.includes(undefined));
  return [given.map(([sql]) => sql).join(" AND "), given.flatMap(([, ...parameters]) => parameters as SqlValue[])];
}
