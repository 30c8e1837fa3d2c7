import type { Hint } from "../wire/ids.ts";
import { Table } from "./table.ts";

/** How much we have seen each content key used, which decides when it is replaced. */
export class KeyUse extends Table {
  add(hint: Hint, events: number, nowMs: number): void {
    const sql = `INSERT INTO key_use (network, hint, events, first_used_at) VALUES (?, ?, ?, ?)
                 ON CONFLICT DO UPDATE SET events = events + excluded.events`;
    this.sql.run(sql, this.network, hint, events, nowMs);
  }

  remove(hint: Hint): void {
    this.sql.run("DELETE FROM key_use WHERE network = ? AND hint = ?", this.network, hint);
  }

  of(hint: Hint): { events: number; firstUsedAt: number } | undefined {
    const sql = "SELECT events, first_used_at AS firstUsedAt FROM key_use WHERE network = ? AND hint = ?";
    return this.sql.get(sql, this.network, hint);
  }
}
