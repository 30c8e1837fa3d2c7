import { PUT_OFF_NOTES_MAX } from "../limits.ts";
import { LANES, type SyncRecord } from "../wire/record.ts";
import { isKind, type Wait, Waiting, WOKEN } from "./waiting.ts";

/** Notes of the records that we had no room for, by which we know when to fetch each again. */
export class PutOff extends Waiting {
  protected readonly table = "put_off";

  add({ lane, digest }: Pick<SyncRecord, "lane" | "digest">, bytes: number, { awaits, author, removes }: Wait): void {
    const sql = `INSERT INTO put_off (network, lane, digest, bytes, awaits, author, removes) VALUES (?, ?, ?, ?, ?, ?, ?)
                 ON CONFLICT DO UPDATE SET (awaits, author, removes, wanted) = (excluded.awaits, excluded.author, excluded.removes, 0)
                 RETURNING seq`;
    const note = this.sql.take<{ seq: number }>(
      sql,
      this.network,
      LANES.indexOf(lane),
      digest,
      bytes,
      awaits,
      author,
      removes,
    );
    if (note && note.seq > PUT_OFF_NOTES_MAX) this.removeThrough(note.seq - PUT_OFF_NOTES_MAX);
  }

  isEmpty(): boolean {
    return !this.sql.has("SELECT 1 FROM put_off WHERE network = ? LIMIT 1", this.network);
  }

  /** Whether any is of other than content that we could only carry. */
  hasNeeded(): boolean {
    const sql = `SELECT 1 FROM put_off INDEXED BY put_off_needed
                 WHERE network = ? AND (lane = 0 OR author IS NOT NULL) LIMIT 1`;
    return this.sql.has(sql, this.network) || this.hasWoken();
  }

  oldest(limit: number): { seq: number; bytes: number; isForKey: 0 | 1 }[] {
    const sql = `SELECT seq, bytes, ${isKind("key")} AS isForKey FROM put_off WHERE network = ? ORDER BY seq LIMIT +?`;
    return this.sql.all(sql, this.network, limit);
  }

  removeThrough(seq: number): void {
    this.sql.run("DELETE FROM put_off WHERE network = ? AND seq <= ?", this.network, seq);
  }

  /**
   * Removes the notes whose deps have come. One of those may be the first link of a long chain, so all that wait for a
   * head are wanted with it. Their notes stay, since they show what is awaited.
   */
  removeWoken(): void {
    const hasLink = "SELECT 1 FROM put_off WHERE network = ? AND awaits = ? AND author IS NOT NULL LIMIT 1";
    const want = `UPDATE put_off SET wanted = 1 WHERE network = ? AND ${isKind("event")}`;
    if (this.sql.has(hasLink, this.network, WOKEN)) this.sql.run(want, this.network);
    this.sql.run("DELETE FROM put_off WHERE network = ? AND awaits = ?", this.network, WOKEN);
  }
}
