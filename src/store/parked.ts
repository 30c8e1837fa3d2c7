import { required } from "../errors.ts";
import type { EventId, Hint } from "../wire/ids.ts";
import { Table } from "./table.ts";

/** What a record can wait for. `upgrade` is a version of Sealsync that knows the event's type. */
export type Dep = `key:${Hint}` | `event:${EventId}` | "upgrade";

const WOKEN = "";

export class Parked extends Table {
  add(record: number, dep: Dep): void {
    const sql = "INSERT INTO parked (record, network, for_key, awaits) VALUES (?, ?, ?, ?)";
    this.sql.run(sql, record, this.network, Number(dep.startsWith("key:")), dep);
  }

  awaits(dep: Dep): boolean {
    return this.#any(dep);
  }

  waitsForKey(record: number): boolean {
    return this.sql.has("SELECT 1 FROM parked WHERE record = ? AND for_key", record);
  }

  wake(dep: Dep): void {
    this.sql.run("UPDATE parked SET awaits = ? WHERE network = ? AND awaits = ?", WOKEN, this.network, dep);
  }

  hasWoken(): boolean {
    return this.#any(WOKEN);
  }

  /** Unparks woken records, oldest first, and returns their numbers. */
  takeWoken(limit: number): number[] {
    const sql = "SELECT record FROM parked WHERE network = ? AND awaits = ? ORDER BY record LIMIT +?";
    const records = this.sql.all<{ record: number }>(sql, this.network, WOKEN, limit).map((row) => row.record);
    for (const record of records) this.sql.run("DELETE FROM parked WHERE record = ?", record);
    return records;
  }

  counts(): { key: number; other: number } {
    const sql = "SELECT awaiting_key AS key, awaiting_other AS other FROM networks WHERE network = ?";
    return required(this.sql.get<{ key: number; other: number }>(sql, this.network), "a network's row");
  }

  #any(awaits: string): boolean {
    const sql = "SELECT 1 FROM parked WHERE network = ? AND awaits = ? LIMIT 1";
    return this.sql.has(sql, this.network, awaits);
  }
}
