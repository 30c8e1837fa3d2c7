import type { SqlValue } from "../ports.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { LANES } from "../wire/record.ts";
import { Table } from "./table.ts";

export interface ContentFilter {
  group?: GroupId;
  type?: string;
  authors?: PeerId[];
  /** The keyed hash. */
  tag?: Uint8Array;
  since?: number;
  until?: number;
  /** Selects what does not count, instead of what does. */
  isHidden?: boolean;
  /** Leaves out events that came into view after this number. */
  throughSeq?: number;
}

/** A place in the order that all peers share. */
export interface Place {
  clock: number;
  id: Uint8Array;
}

export interface ContentRow extends Place {
  seq: number;
  bytes: Uint8Array;
}

type Condition = [sql: string, ...parameters: (SqlValue | undefined)[]];

const CONTENT = LANES.indexOf("content");
const ROWS = "SELECT e.seq, e.clock, e.id, r.bytes";
const JOINS = "CROSS JOIN contexts c ON c.context = e.context CROSS JOIN records r ON r.seq = e.record";

/** Queries over the content that users wrote. */
export class Content extends Table {
  page(filter: ContentFilter, order: "oldest" | "newest", after: Place | undefined, limit: number): ContentRow[] {
    const [beyond, direction] = order === "oldest" ? [">", "ASC"] : ["<", "DESC"];
    const place: Condition = [`(e.clock, e.id) ${beyond} (?, ?)`, after?.clock, after?.id];
    const [where, parameters] = clause([...this.#onContexts(filter), ...this.#onEvents(filter), place]);
    const sql = `${ROWS} FROM events e INDEXED BY events_in_order ${JOINS}
                 WHERE ${where} ORDER BY e.clock ${direction}, e.id ${direction} LIMIT +?`;
    return this.sql.all(sql, ...parameters, limit);
  }

  /** What came into view after `seq`, in that order. */
  arrivals(filter: ContentFilter, seq: number, limit: number): ContentRow[] {
    const [where, parameters] = clause([...this.#onContexts(filter), ...this.#onEvents(filter), ["e.seq > ?", seq]]);
    const sql = `${ROWS} FROM events e NOT INDEXED ${JOINS} WHERE ${where} ORDER BY e.seq LIMIT +?`;
    return this.sql.all(sql, ...parameters, limit);
  }

  count(filter: ContentFilter): number {
    const needsScan = [filter.tag, filter.since, filter.until].some((value) => value !== undefined);
    const [where, parameters] = clause([...this.#onContexts(filter), ...(needsScan ? this.#onEvents(filter) : [])]);
    const sql = needsScan
      ? `SELECT count(*) AS count FROM contexts c CROSS JOIN events e ON e.context = c.context WHERE ${where}`
      : `SELECT total(c.shown) AS count FROM contexts c WHERE ${where}`;
    return this.sql.get<{ count: number }>(sql, ...parameters)?.count ?? 0;
  }

  #onContexts({ group, type, authors }: ContentFilter): Condition[] {
    return [
      ["c.network = ? AND c.lane = ?", this.network, CONTENT],
      ["c.in_group = ?", group],
      ["c.type = ?", type],
      ["c.author IN (SELECT value FROM json_each(?))", authors && JSON.stringify(authors)],
    ];
  }

  #onEvents({ tag, since, until, isHidden = false, throughSeq }: ContentFilter): Condition[] {
    return [
      ["e.network = ? AND e.lane = ? AND e.hidden = ?", this.network, CONTENT, Number(isHidden)],
      ["e.created_at >= ?", since],
      ["e.created_at < ?", until],
      ["e.seq <= ?", throughSeq],
      ["EXISTS (SELECT 1 FROM tags t WHERE (t.network, t.tag, t.clock, t.id) = (e.network, ?, e.clock, e.id))", tag],
    ];
  }
}

/** Joins the conditions whose values are given. */
function clause(conditions: Condition[]): [where: string, parameters: SqlValue[]] {
  const given = conditions.filter((condition) => !condition.includes(undefined));
  return [given.map(([sql]) => sql).join(" AND "), given.flatMap(([, ...parameters]) => parameters as SqlValue[])];
}
