import type { GroupId, PeerId } from "../wire/ids.ts";
import { LANES, type Lane } from "../wire/record.ts";
import type { Leaf } from "./log.ts";
import { Table } from "./table.ts";

export interface Arrival extends Leaf {
  group: GroupId;
  author: PeerId;
}

const STARTING_SO = `SELECT e.seq, e.id, c.in_group AS "group", c.author
  FROM events e INDEXED BY events_in_order CROSS JOIN contexts c ON c.context = e.context
  WHERE e.network = ? AND e.lane = ? AND hex(e.id) LIKE ? || '%' AND (e.expires_at IS NULL OR e.expires_at > ?)`;

/** Accepted events of every kind, in the order in which they came. */
export class Arrivals extends Table {
  /** The events after one number and through another. */
  between(after: number, through: number, limit: number): Leaf[] {
    const sql =
      "SELECT seq, id FROM events NOT INDEXED WHERE seq > ? AND seq <= ? AND network = ? ORDER BY seq LIMIT +?";
    return this.sql.all(sql, after, through, this.network, limit);
  }

  idOf(seq: number): Uint8Array | undefined {
    return this.sql.get<Leaf>("SELECT id FROM events WHERE seq = ?", seq)?.id;
  }

  /** The unexpired events whose ids start with these hexadecimal digits. With no clock, the whole lane is read. */
  startingWith(digits: string, nowMs: number, lane: Lane, clock?: number): Arrival[] {
    const values = [this.network, LANES.indexOf(lane), digits, nowMs];
    return clock === undefined
      ? this.sql.all(STARTING_SO, ...values)
      : this.sql.all(`${STARTING_SO} AND e.clock = ?`, ...values, clock);
  }
}
