import { LANES, type Lane } from "../wire/record.ts";
import { Table } from "./table.ts";

export interface IndexedEvent {
  lane: Lane;
  clock: number;
  id: Uint8Array;
  record: number;
  context: number;
  createdAt: number;
  isHidden: boolean;
}

/** The index of accepted events. */
export class EventIndex extends Table {
  /** Returns false if the event is there already, as it may be under another key's header. */
  add({ lane, clock, id, record, context, createdAt, isHidden }: IndexedEvent): boolean {
    const sql = `INSERT INTO events (network, lane, clock, id, record, context, created_at, hidden)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`;
    const values = [this.network, LANES.indexOf(lane), clock, id, record, context, createdAt, Number(isHidden)];
    return this.sql.run(sql, ...values) === 1;
  }

  addTag(tag: Uint8Array, clock: number, id: Uint8Array): void {
    const sql = "INSERT INTO tags (network, tag, clock, id) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING";
    this.sql.run(sql, this.network, tag, clock, id);
  }

  /** The highest number yet given to an event, in any network. It never falls. */
  lastSeq(): number {
    return this.sql.get<{ seq: number }>("SELECT seq FROM sqlite_sequence WHERE name = 'events'")?.seq ?? 0;
  }

  highestClock(ceiling: number): number {
    const sql = "SELECT max(clock) AS clock FROM events WHERE network = ? AND lane = ? AND clock <= ?";
    const highest = (lane: number) => this.sql.get<{ clock: number | null }>(sql, this.network, lane, ceiling)?.clock;
    return Math.max(...LANES.map((_, lane) => highest(lane) ?? 0));
  }

  /** The records of the accepted `auth` events, each after its deps. */
  authRecords(): number[] {
    const sql = "SELECT record FROM events WHERE network = ? AND lane = ? ORDER BY seq";
    return this.sql.all<{ record: number }>(sql, this.network, LANES.indexOf("auth")).map((row) => row.record);
  }

  inContext(context: number): { seq: number; id: Uint8Array; hidden: 0 | 1 }[] {
    return this.sql.all("SELECT seq, id, hidden FROM events WHERE context = ? ORDER BY seq", context);
  }

  setHidden(seq: number, isHidden: boolean): void {
    this.sql.run("UPDATE events SET hidden = ? WHERE seq = ?", Number(isHidden), seq);
  }

  /** Gives an event the next number, so that those who follow arrivals meet it. */
  renumber(seq: number): void {
    this.sql.run("UPDATE sqlite_sequence SET seq = seq + 1 WHERE name = 'events'");
    this.sql.run("UPDATE events SET seq = ? WHERE seq = ?", this.lastSeq(), seq);
  }
}
