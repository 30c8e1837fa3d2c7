import type { EventId, Hint, PeerId } from "../wire/ids.ts";
import { Table } from "./table.ts";

/** What an accepted event can bring. */
export type Provided = `key:${Hint}` | `event:${EventId}`;

/**
 * What a record can wait for. `upgrade` is a version of Sealsync that knows the event's type, and `quota` is room there.
 * `share` is room in its author's share, and is followed by what the event would provide.
 */
export type Dep = Provided | "upgrade" | "quota" | `share:${Provided | ""}`;

export interface Wait {
  awaits: Dep;
  /** Set if we have opened the event. The signature of one that waits for a head is not checked yet. */
  author: PeerId | null;
  /** Whether it would take a right away. */
  removes: 0 | 1;
}

export const WOKEN = "";

/** An SQL condition: the column holds a dep of this kind. */
export const isKind = (kind: "key" | "event" | "share" | "share:event", column = "awaits"): string =>
  `${column} >= '${kind}:' AND ${column} < '${kind};'`;

/** What is asked alike of the records that are parked and of those that are put off. */
export abstract class Waiting extends Table {
  protected abstract readonly table: "parked" | "put_off";

  awaits(dep: Dep): boolean {
    return this.any(dep);
  }

  wake(dep: Dep): void {
    this.sql.run(`UPDATE ${this.table} SET awaits = ? WHERE network = ? AND awaits = ?`, WOKEN, this.network, dep);
  }

  hasWoken(): boolean {
    return this.any(WOKEN);
  }

  awaitsAnyKey(): boolean {
    return this.sql.has(`SELECT 1 FROM ${this.table} WHERE network = ? AND ${isKind("key")} LIMIT 1`, this.network);
  }

  hasOverShare(): boolean {
    return this.sql.has(`SELECT 1 FROM ${this.table} WHERE network = ? AND ${isKind("share")} LIMIT 1`, this.network);
  }

  wakeOverShare(): void {
    this.sql.run(`UPDATE ${this.table} SET awaits = ? WHERE network = ? AND ${isKind("share")}`, WOKEN, this.network);
  }

  /** Wakes the control events that are over their authors' shares, and that some record names as a head. */
  wakeAwaitedHeads(): void {
    const waiter = (table: string) =>
      `EXISTS (SELECT 1 FROM ${table} w WHERE w.network = s.network AND w.awaits = substr(s.awaits, length('share:') + 1))`;
    const sql = `UPDATE ${this.table} AS s SET awaits = ? WHERE s.network = ? AND ${isKind("share:event", "s.awaits")}
                 AND (${waiter("parked")} OR ${waiter("put_off")})`;
    this.sql.run(sql, WOKEN, this.network);
  }

  /** Whether an event by one of these authors waits in this way. */
  hasBy(kind: "event" | "share", authors: PeerId[], removes: 0 | 1 = 0): boolean {
    const sql = `SELECT 1 FROM ${this.table} INDEXED BY ${this.table}_by_author
                 WHERE network = ? AND author IN (SELECT value FROM json_each(?)) AND author IS NOT NULL
                 AND removes = ? AND ${isKind(kind)} LIMIT 1`;
    return this.sql.has(sql, this.network, JSON.stringify(authors), removes);
  }

  protected any(awaits: string): boolean {
    return this.sql.has(`SELECT 1 FROM ${this.table} WHERE network = ? AND awaits = ? LIMIT 1`, this.network, awaits);
  }
}
