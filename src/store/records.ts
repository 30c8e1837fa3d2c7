import { concat, NO_BYTES } from "../crypto/bytes.ts";
import { required } from "../errors.ts";
import { type EventId, HINT_BYTES, type Hint } from "../wire/ids.ts";
import type { Cursor } from "../wire/messages.ts";
import { DIGEST_BYTES, DIGEST_PART_BYTES, HINT_START, LANES, type Lane, type SyncRecord } from "../wire/record.ts";
import { Table } from "./table.ts";

export interface Listing {
  /** Packed end to end. */
  digests: Uint8Array;
  /** The place of the last, if there may be more. */
  next: Cursor;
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
const ORDERS = {
  auth: { start: [0, 0], beyond: ">", direction: "ASC" },
  content: { start: [Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER], beyond: "<", direction: "DESC" },
} satisfies Record<Lane, object>;

const DIGEST_AT_PLACE = `substr(?, place * ${DIGEST_BYTES} + 1, ${DIGEST_BYTES})`;

const IS_HELD = `EXISTS (SELECT 1 FROM records WHERE network = ? AND digest = ${DIGEST_AT_PLACE})`;
const IS_PUT_OFF = `EXISTS (SELECT 1 FROM put_off WHERE network = ? AND digest = ${DIGEST_AT_PLACE} AND NOT wanted)`;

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

  /** Whether the `auth` lane has a record under the same hint whose length differs by other than whole steps. */
  hasAuthOutOfStep({ hint, bytes }: SyncRecord, stepBytes: number): boolean {
    const sql = `SELECT 1 FROM records r INDEXED BY records_by_digest WHERE r.network = ? AND ${digestStartsWith("?")}
                 AND r.lane = ? AND (length(r.bytes) - ?) % ? != 0 AND substr(r.bytes, ?, ?) = unhex(?)`;
    const prefix = hint.slice(0, PART_DIGITS);
    const terms = [LANES.indexOf("auth"), bytes.length, stepBytes, HINT_START + 1, HINT_BYTES, hint];
    return this.sql.has(sql, this.network, prefix, prefix, ...terms);
  }

  has(digest: Uint8Array): boolean {
    return this.heldAmong([digest]).size > 0;
  }

  byDigest(digest: Uint8Array): Uint8Array | undefined {
    return this.page(digest, 1).records[0];
  }

  /** The places in `digests` of those that we hold. */
  heldAmong(digests: Uint8Array[]): Set<number> {
    return this.#among(digests, [IS_HELD]);
  }

  /** The same for those that we hold or have put off. */
  unwantedAmong(digests: Uint8Array[]): Set<number> {
    const hasNotes = this.sql.has("SELECT 1 FROM put_off WHERE network = ? LIMIT 1", this.network);
    return this.#among(digests, hasNotes ? [IS_HELD, IS_PUT_OFF] : [IS_HELD]);
  }

  /** One statement costs a third of one for each. */
  #among(digests: Uint8Array[], conditions: string[]): Set<number> {
    if (digests.length === 0) return new Set();
    const sql = `WITH RECURSIVE places (place) AS (SELECT 0 UNION ALL SELECT place + 1 FROM places WHERE place + 1 < ?)
                 SELECT json_group_array(place) AS held FROM places WHERE ${conditions.join(" OR ")}`;
    const packed = concat(...digests);
    const row = this.sql.get<{ held: string }>(
      sql,
      digests.length,
      ...conditions.flatMap(() => [this.network, packed]),
    );
    return new Set(JSON.parse(row?.held ?? "[]"));
  }

  /**
   * Reads the records of packed digests until they come to `bytes`, and says how many digests that covered. The one that
   * fills the page is included, so that a large record still gets through. They come as views of one array, since making
   * an array for each would be most of the work.
   */
  page(digests: Uint8Array, bytes: number): { records: Uint8Array[]; covered: number } {
    const sql = `WITH RECURSIVE page (place, used, bytes) AS (
                   SELECT 0, 0, NULL
                   UNION ALL SELECT place + 1, used + coalesce(length(r.bytes), 0), r.bytes
                   FROM page LEFT JOIN records r ON r.network = ? AND r.digest = ${DIGEST_AT_PLACE}
                   WHERE place < ? AND used < ?)
                 SELECT json_group_array(used) AS ends, CAST(group_concat(bytes, '') AS BLOB) AS packed FROM page`;
    const parameters = [this.network, digests, digests.length / DIGEST_BYTES, Math.max(bytes, 1)];
    const row = required(this.sql.get<{ ends: string; packed: Uint8Array | null }>(sql, ...parameters), "a page");
    const [, ...ends] = JSON.parse(row.ends) as number[];
    const records = ends.map((end, index) => row.packed?.subarray(ends[index - 1] ?? 0, end) ?? NO_BYTES);
    return { records: records.filter(({ length }) => length > 0), covered: ends.length };
  }

  bySeq(seq: number): Uint8Array {
    const row = this.sql.get<{ bytes: Uint8Array }>("SELECT bytes FROM records WHERE seq = ?", seq);
    return required(row, "an indexed record").bytes;
  }

  list(lane: Lane, after: Cursor, limit: number): Listing {
    const { start, beyond, direction } = ORDERS[lane];
    const where = `network = ? AND lane = ? AND (clock, seq) ${beyond} (?, ?) ORDER BY clock ${direction}, seq ${direction}`;
    return this.#listing(`records WHERE ${where}`, [this.network, LANES.indexOf(lane), ...(after ?? start)], limit);
  }

  /** The records numbered above `seq`, in that order. */
  since(lane: Lane, seq: number, limit: number): Listing {
    const source = "records NOT INDEXED WHERE seq > ? AND network = ? AND lane = ? ORDER BY seq";
    return this.#listing(source, [seq, this.network, LANES.indexOf(lane)], limit);
  }

  #listing(source: string, parameters: number[], limit: number): Listing {
    const all = `SELECT CAST(group_concat(digest, '') AS BLOB) AS digests FROM (SELECT digest FROM ${source} LIMIT +?)`;
    const digests = this.sql.get<{ digests: Uint8Array | null }>(all, ...parameters, limit)?.digests ?? NO_BYTES;
    if (digests.length < limit * DIGEST_BYTES) return { digests, next: null };
    const sql = "SELECT clock, seq FROM records WHERE network = ? AND digest = ?";
    const last = this.sql.get<{ clock: number; seq: number }>(sql, this.network, digests.subarray(-DIGEST_BYTES));
    return { digests, next: last ? [last.clock, last.seq] : null };
  }
}
