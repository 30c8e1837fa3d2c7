import { HASH_BYTES } from "../crypto/crypto.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { LANES, type Lane } from "../wire/record.ts";
import type { Leaf } from "./log.ts";
import { Table } from "./table.ts";

export interface Arrival extends Leaf {
  lane: Lane;
  group: GroupId;
  author: PeerId;
}

const startingSo = (
  index: string,
  lane: Lane,
) => `SELECT e.seq, e.id, '${lane}' AS lane, c.in_group AS "group", c.author
  FROM events e INDEXED BY ${index} CROSS JOIN contexts c ON c.context = e.context
  WHERE e.network = ? AND e.lane = ${LANES.indexOf(lane)} AND hex(e.id) LIKE ? || '%'
  AND (e.expires_at IS NULL OR e.expires_at > ?)`;

const CONTENT_AT = `${startingSo("events_in_order", "content")} AND e.clock = ?`;
const AUTH_BETWEEN = `${startingSo("auth_events_by_id", "auth")} AND e.id BETWEEN unhex(?) AND unhex(?)`;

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

  /** The unexpired content at a logical clock whose ids start with these hexadecimal digits. */
  contentStartingWith(digits: string, nowMs: number, clock: number): Arrival[] {
    return this.sql.all(CONTENT_AT, this.network, digits, nowMs, clock);
  }

  /** The same in the lane `auth`, at any clock. */
  authStartingWith(digits: string, nowMs: number): Arrival[] {
    const [least, most] = [digits.padEnd(2 * HASH_BYTES, "0"), digits.padEnd(2 * HASH_BYTES, "f")];
    return this.sql.all(AUTH_BETWEEN, this.network, digits, nowMs, least, most);
  }
}
