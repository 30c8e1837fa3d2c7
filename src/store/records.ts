import { required } from "../errors.ts";
import type { EventId, Hint } from "../wire/ids.ts";
import type { Cursor } from "../wire/messages.ts";
import { DIGEST_BYTES, DIGEST_PART_BYTES, LANES, type Lane, type SyncRecord } from "../wire/record.ts";
import { Table } from "./table.ts";

export interface ListedRecord {
  clock: number;
  seq: number;
  digest: Uint8Array;
}

export interface StoredRecord {
  seq: number;
  bytes: Uint8Array;
}

const PART_DIGITS = 2 * DIGEST_PART_BYTES;

/** `hex` is an SQL expression, and is used twice. */
const digestStartsWith = (hex: string): string =>
  `r.digest BETWEEN unhex(${hex}) AND unhex(${hex} || '${"ff".repeat(DIGEST_BYTES)}')`;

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
  add({ lane, dropAt, digest, bytes }: SyncRecord, clock: number): number {
    const sql = "INSERT INTO records (network, lane, clock, drop_at, digest, bytes) VALUES (?, ?, ?, ?, ?, ?)";
    return this.sql.insert(sql, this.network, LANES.indexOf(lane), clock, dropAt || null, digest, bytes);
  }

  setClock(seq: number, clock: number): void {
    this.sql.run("UPDATE records SET clock = ? WHERE seq = ?", clock, seq);
  }

  /** Also discards a saved sketch that counted the record. Returns nothing if it was gone already. */
  remove(seq: number): { lane: Lane; digest: Uint8Array } | undefined {
    const sql = "DELETE FROM records WHERE seq = ? RETURNING lane, digest";
    const row = this.sql.take<{ lane: 0 | 1; digest: Uint8Array }>(sql, seq);
    return row && { lane: LANES[row.lane], digest: row.digest };
  }

  /** Those that any holder may have discarded by now. */
  due(nowMs: number, limit: number): number[] {
    const sql = "SELECT seq FROM records WHERE network = ? AND drop_at <= ? LIMIT +?";
    return this.sql.all<{ seq: number }>(sql, this.network, nowMs, limit).map(({ seq }) => seq);
  }

  /** The records under a hint, or with that hint and an event id, and by chance a few others. */
  near(hint: Hint, id?: EventId): StoredRecord[] {
    const prefix = hint.slice(0, PART_DIGITS) + (id?.slice(0, PART_DIGITS) ?? "");
    const sql = `SELECT r.seq, r.bytes FROM records r WHERE r.network = ? AND ${digestStartsWith("?")}`;
    return this.sql.all(sql, this.network, prefix, prefix);
  }

  /** The same for an event id, or the start of one, under every hint that content was accepted under. */
  nearId(id: string): (StoredRecord & { clock: number })[] {
    const sql = `SELECT DISTINCT r.seq, r.clock, r.bytes FROM key_use k CROSS JOIN records r ON r.network = k.network
                 WHERE k.network = ? AND ${digestStartsWith(`substr(k.hint, 1, ${PART_DIGITS}) || ?`)}`;
    return this.sql.all(sql, this.network, id.slice(0, PART_DIGITS), id.slice(0, PART_DIGITS));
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
