import type { GroupId, PeerId } from "../wire/ids.ts";
import { LANES } from "../wire/record.ts";
import { CONTENT } from "./conditions.ts";
import type { Dep } from "./parked.ts";
import { Table } from "./table.ts";

/** One of this device's own events, by the number of its record. */
export interface Outgoing {
  record: number;
  expiresAt: number | null;
}

/** Own events that have expired with no other device known to hold them. */
export interface Lapses {
  events: number;
  lastAt: number;
  /** How far our clock was behind that of a device which refused them, or zero. */
  behindMs: number;
}

const OWN_SINCE = `FROM events NOT INDEXED CROSS JOIN contexts USING (context)
                   WHERE seq > ? AND events.network = ? AND events.lane = ? AND author = ?`;
const ADD = `INSERT OR IGNORE INTO outbox (network, record, context, created_at, expires_at)
             SELECT events.network, record, context, created_at, expires_at ${OWN_SINCE}`;
const OUTGOING = "o.record, o.expires_at AS expiresAt";

/** What has yet to get through: this device's events to others, and others' events into its membership. */
export class Deliveries extends Table {
  /** Counts an author's content events among those numbered above `seq`, and reads no others. */
  writtenSince(seq: number, author: PeerId): number {
    return this.sql.number(`SELECT count(*) AS n ${OWN_SINCE}`, seq, this.network, CONTENT, author);
  }

  /** How many of our latest events are undelivered and not yet in the outbox. 0.1.0 and a repair leave only a count. */
  outstanding(): number {
    return this.sql.number("SELECT undelivered AS n FROM networks WHERE network = ?", this.network);
  }

  saveOutstanding(count: number): void {
    this.sql.run("UPDATE networks SET undelivered = ? WHERE network = ?", count, this.network);
  }

  addOutstanding(author: PeerId): void {
    this.sql.run(`${ADD} ORDER BY seq DESC LIMIT +?`, 0, this.network, CONTENT, author, this.outstanding());
    this.saveOutstanding(0);
  }

  /** Puts an author's content events that are numbered above `seq` in the outbox, and returns how many. */
  addSince(seq: number, author: PeerId): number {
    return this.sql.run(ADD, seq, this.network, CONTENT, author);
  }

  /** The highest number in the outbox, or zero. */
  last(): number {
    return this.sql.number("SELECT max(record) AS n FROM outbox WHERE network = ?", this.network);
  }

  countAbove(record: number): number {
    return this.sql.number("SELECT count(*) AS n FROM outbox WHERE network = ? AND record > ?", this.network, record);
  }

  find(digest: Uint8Array): Outgoing | undefined {
    const sql = `SELECT ${OUTGOING} FROM records r CROSS JOIN outbox o ON (o.network, o.record) = (r.network, r.seq)
                 WHERE r.network = ? AND r.digest = ?`;
    return this.sql.get(sql, this.network, digest);
  }

  oldest(limit: number): { record: number; digest: Uint8Array }[] {
    const sql = `SELECT o.record, r.digest FROM outbox o CROSS JOIN records r ON r.seq = o.record
                 WHERE o.network = ? ORDER BY o.record LIMIT +?`;
    return this.sql.all(sql, this.network, limit);
  }

  /**
   * Of those numbered above `after` and up to `through`, the ones that had expired by a clock which is `aheadMs` ahead of
   * ours, both when they were written and at `sinceMs`, whichever came later.
   */
  expiredFor(after: number, through: number, sinceMs: number, aheadMs: number): Outgoing[] {
    const sql = `SELECT ${OUTGOING} FROM outbox o
                 WHERE network = ? AND record > ? AND record <= ? AND expires_at <= max(created_at, ?) + ?`;
    return this.sql.all(sql, this.network, after, through, sinceMs, aheadMs);
  }

  /** Takes out the events whose records have been removed. */
  takeGone(): (Outgoing & { group: GroupId })[] {
    const gone =
      "outbox o INDEXED BY outbox_gone CROSS JOIN contexts c USING (context) WHERE o.network = ? AND is_gone";
    const rows = this.sql.all<Outgoing & { group: GroupId }>(
      `SELECT ${OUTGOING}, c.in_group AS "group" FROM ${gone}`,
      this.network,
    );
    for (const { record } of rows)
      this.sql.run("DELETE FROM outbox WHERE network = ? AND record = ?", this.network, record);
    return rows;
  }

  /** Removes up to `limit` of those numbered up to `through`, and returns how many. */
  removeThrough(through: number, except: number[], limit: number): number {
    const sql = `DELETE FROM outbox WHERE network = ? AND record IN (
                   SELECT record FROM outbox WHERE network = ? AND record <= ?
                   AND record NOT IN (SELECT value FROM json_each(?)) LIMIT +?)`;
    return this.sql.run(sql, this.network, this.network, through, JSON.stringify(except), limit);
  }

  /** The record of the event with this number. */
  recordOf(seq: number): { record: number; digest: Uint8Array } | undefined {
    return this.sql.get("SELECT record, digest FROM events e JOIN records r ON r.seq = e.record WHERE e.seq = ?", seq);
  }

  lapses(): Lapses | undefined {
    const sql = "SELECT events, last_at AS lastAt, behind_ms AS behindMs FROM lapses WHERE network = ?";
    return this.sql.get(sql, this.network);
  }

  saveLapses({ events, lastAt, behindMs }: Lapses): void {
    const sql = "REPLACE INTO lapses (network, events, last_at, behind_ms) VALUES (?, ?, ?, ?)";
    this.sql.run(sql, this.network, events, lastAt, behindMs);
  }

  /** The newest records of the `auth` lane that wait for a head or for a later version. */
  unapplied(limit: number): { record: number; awaits: Dep }[] {
    const parked = `SELECT record, awaits FROM parked p INDEXED BY parked_by_dep CROSS JOIN records r ON r.seq = p.record
                    WHERE p.network = ? AND r.lane = ${LANES.indexOf("auth")}`;
    const sql = `${parked} AND awaits BETWEEN 'event:' AND 'event;' UNION ALL ${parked} AND awaits = 'upgrade'
                 ORDER BY record DESC LIMIT +?`;
    return this.sql.all(sql, this.network, this.network, limit);
  }
}
