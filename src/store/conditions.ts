/** A filter on content, as conditions on an event `e` and its context `c`. */
import type { SqlValue } from "../ports.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { LANES } from "../wire/record.ts";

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
  /** Runs a search. If that gives nothing, the caller tests the words itself. */
  search?(): Hits | undefined;
  /** Selects what does not count, instead of what does. */
  isHidden?: boolean;
  /** Leaves out events that came into view after this number. */
  throughSeq?: number;
  /** Leaves out events that sort after this place. */
  throughPlace?: Place;
}

/** The events that a search finds. */
export interface Hits {
  /** A query for the index of words. */
  match: string;
  /** The numbers of the events for which the index is out of date. */
  outdated: number[];
  /** The numbers of the events that were found by reading them. */
  read: number[];
  /** Whether there are too many to sort for each page. */
  areMany: boolean;
}

/** A place in the order that all peers share. */
export interface Place {
  clock: number;
  id: Uint8Array;
}

/** It is left out if one of its values is not given. */
export type Condition = [sql: string, ...parameters: (SqlValue | undefined)[]];
export type Fragment = [sql: string, ...parameters: SqlValue[]];

export const CONTENT = LANES.indexOf("content");

const HAS_TAG = "EXISTS (SELECT 1 FROM tags t WHERE (t.network, t.tag, t.clock, t.id) = (e.network, ?, e.clock, e.id))";

export function allOf(...conditions: Condition[]): Fragment {
  const given = conditions.filter((condition): condition is Fragment => !condition.includes(undefined));
  return [given.map(([sql]) => sql).join(" AND "), ...given.flatMap(([, ...parameters]) => parameters)];
}

export const onContexts = (network: number, { group, type, authors }: ContentFilter): Fragment =>
  allOf(
    ["c.network = ? AND c.lane = ? AND c.type <> 'edit'", network, CONTENT],
    ["c.in_group = ?", group],
    ["c.type = ?", type],
    ["c.author IN (SELECT value FROM json_each(?))", authors && JSON.stringify(authors)],
  );

/** All but the search. */
export const onEvents = (network: number, filter: ContentFilter): Fragment =>
  allOf(
    ["e.network = ? AND e.lane = ? AND e.hidden = ?", network, CONTENT, Number(filter.isHidden ?? false)],
    ["coalesce(e.expires_at > ?, 1)", filter.nowMs],
    ["e.created_at >= ?", filter.since],
    ["e.created_at < ?", filter.until],
    ["+e.seq <= ?", filter.throughSeq],
    ["(e.clock, e.id) <= (?, ?)", filter.throughPlace?.clock, filter.throughPlace?.id],
    [HAS_TAG, filter.tag],
    [HAS_TAG, filter.correlation],
  );

/** The index is asked only about the numbers from `first` to `last`. */
export const isAmong = ({ match, outdated, read }: Hits, first = 0, last = Number.MAX_SAFE_INTEGER): Fragment => [
  `e.seq IN (SELECT rowid FROM words WHERE words MATCH ? AND rowid BETWEEN CAST(? AS INTEGER) AND CAST(? AS INTEGER)
             AND +rowid NOT IN (SELECT value FROM json_each(?)) UNION ALL SELECT value FROM json_each(?))`,
  match,
  first,
  last,
  JSON.stringify(outdated),
  JSON.stringify(read),
];
