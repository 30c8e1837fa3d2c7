import { Table } from "./table.ts";

/** What a write with an idempotency key stored. Its events have consecutive clocks. */
export interface Receipt {
  firstClock: number;
  /** Packed end to end. */
  ids: Uint8Array;
}

export class Receipts extends Table {
  /** `key` is a keyed hash. */
  add(key: Uint8Array, { firstClock, ids }: Receipt, nowMs: number): void {
    const sql = "INSERT INTO receipts (network, key, first_clock, ids, written_at) VALUES (?, ?, ?, ?, ?)";
    this.sql.run(sql, this.network, key, firstClock, ids, nowMs);
  }

  of(key: Uint8Array): Receipt | undefined {
    const sql = "SELECT first_clock AS firstClock, ids FROM receipts WHERE network = ? AND key = ?";
    return this.sql.get(sql, this.network, key);
  }

  /** Forgets up to `limit` of those written before a time. */
  forget(beforeMs: number, limit: number): void {
    const sql = `DELETE FROM receipts WHERE rowid IN
                 (SELECT rowid FROM receipts WHERE network = ? AND written_at < ? LIMIT +?)`;
    this.sql.run(sql, this.network, beforeMs, limit);
  }
}
