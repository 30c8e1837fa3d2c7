import { required } from "../errors.ts";
import type { Cursor } from "../wire/messages.ts";
import { LANES, type Lane, type SyncRecord } from "../wire/record.ts";
import { Table } from "./table.ts";

export interface ListedRecord {
  clock: number;
  seq: number;
  digest: Uint8Array;
}

/** `auth` is listed oldest first, so that deps come before what needs them, and content newest first. */
const LISTINGS: Record<Lane, { start: [number, number]; sql: string }> = {
  auth: { start: [0, 0], sql: "(clock, seq) > (?, ?) ORDER BY clock, seq" },
  content: {
    start: [Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER],
    sql: "(clock, seq) < (?, ?) ORDER BY clock DESC, seq DESC",
  },
};

export class Records extends Table {
  /** Returns the record's number, which is never used again. */
  add({ lane, digest, bytes }: SyncRecord, clock: number): number {
    const sql = "INSERT INTO records (network, lane, clock, digest, bytes) VALUES (?, ?, ?, ?, ?)";
    return this.sql.insert(sql, this.network, LANES.indexOf(lane), clock, digest, bytes);
  }

  setClock(seq: number, clock: number): void {
    this.sql.run("UPDATE records SET clock = ? WHERE seq = ?", clock, seq);
  }

  /** Also discards a saved sketch that counted the record. */
  remove(seq: number, lane: Lane): void {
    this.sql.run("DELETE FROM records WHERE seq = ?", seq);
    const sql = "DELETE FROM sketches WHERE network = ? AND lane = ? AND through >= ?";
    this.sql.run(sql, this.network, LANES.indexOf(lane), seq);
  }

  has(digest: Uint8Array): boolean {
    return this.sql.get("SELECT 1 FROM records WHERE network = ? AND digest = ?", this.network, digest) !== undefined;
  }

  byDigest(digest: Uint8Array): Uint8Array | undefined {
    const sql = "SELECT bytes FROM records WHERE network = ? AND digest = ?";
    return this.sql.get<{ bytes: Uint8Array }>(sql, this.network, digest)?.bytes;
  }

  bySeq(seq: number): Uint8Array {
    const row = this.sql.get<{ bytes: Uint8Array }>("SELECT bytes FROM records WHERE seq = ?", seq);
    return required(row, "an indexed record").bytes;
  }

  list(lane: Lane, after: Cursor, limit: number): ListedRecord[] {
    const { start, sql } = LISTINGS[lane];
    const query = `SELECT clock, seq, digest FROM records WHERE network = ? AND lane = ? AND ${sql} LIMIT +?`;
    return this.sql.all(query, this.network, LANES.indexOf(lane), ...(after ?? start), limit);
  }

  /** The digests of the records numbered above `seq`, in that order. */
  since(lane: Lane, seq: number, limit: number): ListedRecord[] {
    const sql = `SELECT clock, seq, digest FROM records NOT INDEXED
                 WHERE seq > ? AND network = ? AND lane = ? ORDER BY seq LIMIT +?`;
    return this.sql.all(sql, seq, this.network, LANES.indexOf(lane), limit);
  }
}
