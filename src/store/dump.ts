/** Reads the records of all networks in the order in which they were stored, a page at a time. */

import { fromHex } from "../crypto/bytes.ts";
import { BACKUP_PAGE_BYTES, BACKUP_PAGE_RECORDS } from "../limits.ts";
import type { Database } from "../ports.ts";
import type { GroupId } from "../wire/ids.ts";
import { Sql } from "./sql.ts";

export interface DumpedRecord {
  seq: number;
  /** The network's id, unless its row is missing. */
  network: Uint8Array | null;
  digest: Uint8Array;
  bytes: Uint8Array;
}

/** A key that opens something deleted. `gone` has the ids of the erased events that no `retire` names yet. */
export interface DirtyNote {
  token: Uint8Array;
  isPurged: boolean;
  gone: Uint8Array[];
}

export class Dump {
  readonly #sql: Sql;

  constructor(database: Database) {
    this.#sql = new Sql(database);
  }

  /** The number of the newest record, or zero. */
  lastSeq(): number {
    return this.#sql.number("SELECT max(seq) AS n FROM records");
  }

  dirtyKeys(network: GroupId): DirtyNote[] {
    const keys = "SELECT network, hint, token, purged FROM dirty_keys JOIN networks USING (network) WHERE id = ?";
    const gone = "SELECT id FROM retired WHERE network = ? AND hint = ? AND NOT announced";
    return this.#sql
      .all<{ network: number; hint: string; token: Uint8Array; purged: 0 | 1 }>(keys, fromHex(network))
      .map((row) => ({
        token: row.token,
        isPurged: row.purged === 1,
        gone: this.#sql.all<{ id: Uint8Array }>(gone, row.network, row.hint).map(({ id }) => id),
      }));
  }

  /** Sizes are read first, so that a page of large records takes no more memory than one of small ones. */
  after(seq: number): DumpedRecord[] {
    const sizes = "SELECT seq, length(bytes) AS size FROM records WHERE seq > ? ORDER BY seq LIMIT +?";
    let [through, room] = [seq, BACKUP_PAGE_BYTES];
    for (const row of this.#sql.all<{ seq: number; size: number }>(sizes, seq, BACKUP_PAGE_RECORDS)) {
      through = row.seq;
      room -= row.size;
      if (room <= 0) break;
    }
    const sql = `SELECT r.seq, n.id AS network, r.digest, r.bytes FROM records r LEFT JOIN networks n USING (network)
                 WHERE r.seq > ? AND r.seq <= ? ORDER BY r.seq`;
    return this.#sql.all(sql, seq, through);
  }
}
