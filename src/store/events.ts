import { LANES, type Lane } from "../wire/record.ts";
import { Table } from "./table.ts";

export interface IndexedEvent {
  lane: Lane;
  clock: number;
  id: Uint8Array;
  record: number;
  context: number;
  createdAt: number;
  expiresAt: number | null;
  isHidden: boolean;
}

/** The index of accepted events. */
export class EventIndex extends Table {
  /** Returns false if the event is there already, as it may be under another key's header. */
  add({ lane, clock, id, record, context, createdAt, expiresAt, isHidden }: IndexedEvent): boolean {
    const sql = `INSERT INTO events (network, lane, clock, id, record, context, created_at, expires_at, hidden)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`;
    const place = [this.network, LANES.indexOf(lane), clock, id];
    return this.sql.run(sql, ...place, record, context, createdAt, expiresAt, Number(isHidden)) === 1;
  }

  /** Its tags and its counts go with it. Returns the number of its record, if it was there. */
  remove(lane: Lane, clock: number, id: Uint8Array): number | undefined {
    const sql = "DELETE FROM events WHERE (network, lane, clock, id) = (?, ?, ?, ?) RETURNING record";
    return this.sql.take<{ record: number }>(sql, this.network, LANES.indexOf(lane), clock, id)?.record;
  }

  /** Those that expired before a time, the earliest first. */
  expired(beforeMs: number, limit: number): { lane: Lane; clock: number; id: Uint8Array; expiresAt: number }[] {
    const sql =
      "SELECT lane, clock, id, expires_at AS expiresAt FROM events WHERE network = ? AND expires_at < ? ORDER BY expires_at LIMIT +?";
    return this.sql
      .all<{ lane: 0 | 1; clock: number; id: Uint8Array; expiresAt: number }>(sql, this.network, beforeMs, limit)
      .map((row) => ({ ...row, lane: LANES[row.lane] }));
  }

  addTag(tag: Uint8Array, clock: number, id: Uint8Array): void {
    const sql = "INSERT INTO tags (network, tag, clock, id) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING";
    this.sql.run(sql, this.network, tag, clock, id);
  }

  /** The highest number yet given to an event, in any network. It never falls. */
  lastSeq(): number {
    return this.sql.number("SELECT seq AS n FROM sqlite_sequence WHERE name = 'events'");
  }

  /** The clock of the event that was accepted last. */
  latestClock(): number | undefined {
    return this.sql.get<{ clock: number }>("SELECT clock FROM events ORDER BY seq DESC LIMIT 1")?.clock;
  }

  highestClock(ceiling: number): number {
    const sql = "SELECT max(clock) AS n FROM events WHERE network = ? AND lane = ? AND clock <= ?";
    return Math.max(...LANES.map((_, lane) => this.sql.number(sql, this.network, lane, ceiling)));
  }

  /** The records of the accepted `auth` events of these types, each after its deps. */
  authRecords(types: readonly string[]): number[] {
    const sql = `SELECT e.record FROM contexts c CROSS JOIN events e ON e.context = c.context
                 WHERE c.network = ? AND c.lane = ? AND c.type IN (SELECT value FROM json_each(?)) ORDER BY e.seq`;
    return this.sql
      .all<{ record: number }>(sql, this.network, LANES.indexOf("auth"), JSON.stringify(types))
      .map((row) => row.record);
  }

  /** The record of the event with this number. */
  recordOf(seq: number): number | undefined {
    return this.sql.get<{ record: number }>("SELECT record FROM events WHERE seq = ?", seq)?.record;
  }

  /** With `hiddenAfter`, only those that are out of view and numbered above it. */
  inContext(context: number, hiddenAfter?: number): { seq: number; id: Uint8Array; record: number; hidden: 0 | 1 }[] {
    const select = "SELECT seq, id, record, hidden FROM events";
    if (hiddenAfter === undefined) return this.sql.all(`${select} WHERE context = ? ORDER BY seq`, context);
    const sql = `${select} INDEXED BY events_out_of_view WHERE context = ? AND hidden AND seq > ? ORDER BY seq`;
    return this.sql.all(sql, context, hiddenAfter);
  }

  /** Returns false if the event is gone. */
  setHidden(seq: number, isHidden: boolean): boolean {
    return this.sql.run("UPDATE events SET hidden = ? WHERE seq = ?", Number(isHidden), seq) === 1;
  }

  /** Gives an event the next number, so that those who follow arrivals meet it. */
  renumber(seq: number): void {
    this.sql.run("UPDATE sqlite_sequence SET seq = seq + 1 WHERE name = 'events'");
    this.sql.run("UPDATE events SET seq = ? WHERE seq = ?", this.lastSeq(), seq);
  }
}
