import type { EventId, GroupId, PeerId } from "../wire/ids.ts";
import { LANES, type Lane } from "../wire/record.ts";
import { CONTENT } from "./conditions.ts";
import { Table } from "./table.ts";

/** All that an event's right to exist depends on. Most events share theirs with many others. */
export interface Context {
  lane: Lane;
  author: PeerId;
  group: GroupId;
  type: string;
  heads: readonly EventId[];
  parentHeads: readonly EventId[];
  /** What its events do, as JSON, or nothing if they always count. */
  act: string;
}

export interface StoredContext extends Context {
  context: number;
  /** How many of its events are out of view. */
  hidden: number;
}

type ContextRow = Omit<StoredContext, "lane" | "heads" | "parentHeads"> & {
  lane: 0 | 1;
  heads: string;
  parentHeads: string;
};

/** A list of ids is stored as text, with commas. */
export const splitIds = (joined: string): EventId[] => (joined ? (joined.split(",") as EventId[]) : []);

export class Contexts extends Table {
  /** Returns the context's number, adding it if it is new. */
  intern({ lane, author, group, type, heads, parentHeads, act }: Context): number {
    const values = [this.network, LANES.indexOf(lane), author, group, type, heads.join(), parentHeads.join(), act];
    const columns = "network, lane, author, in_group, type, heads, parent_heads, act";
    const find = `SELECT context FROM contexts WHERE (${columns}) = (?, ?, ?, ?, ?, ?, ?, ?)`;
    const add = `INSERT INTO contexts (${columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`;
    return this.sql.get<{ context: number }>(find, ...values)?.context ?? this.sql.insert(add, ...values);
  }

  /** Keeps the counts that answer most calls of `count` without a scan. */
  tally(context: number, shown: number, hidden: number): void {
    const sql = "UPDATE contexts SET shown = shown + ?, hidden = hidden + ? WHERE context = ?";
    this.sql.run(sql, shown, hidden, context);
  }

  all({ hasHidden = false } = {}): StoredContext[] {
    const sql = `SELECT context, lane, author, in_group AS "group", type, heads, parent_heads AS parentHeads, act, hidden
                 FROM contexts WHERE network = ? AND hidden >= ? ORDER BY context`;
    return this.sql.all<ContextRow>(sql, this.network, Number(hasHidden)).map((row) => ({
      ...row,
      lane: LANES[row.lane],
      heads: splitIds(row.heads),
      parentHeads: splitIds(row.parentHeads),
    }));
  }

  groupsWrittenBy(author: PeerId): GroupId[] {
    const sql = `SELECT DISTINCT in_group AS "group" FROM contexts WHERE network = ? AND author = ? AND act != ''`;
    return this.sql.all<{ group: GroupId }>(sql, this.network, author).map(({ group }) => group);
  }

  hiddenContentBy(author: PeerId): number {
    const sql = "SELECT total(hidden) AS n FROM contexts WHERE network = ? AND lane = ? AND author = ?";
    return this.sql.number(sql, this.network, CONTENT, author);
  }
}
