import type { Hint } from "../wire/ids.ts";
import { Table } from "./table.ts";

export interface DirtyKey {
  hint: Hint;
  isPurged: 0 | 1;
  /** When the rekey sweep last dealt with this key or its successors. */
  rekeyedAt: number | null;
  /** Since when it waits for a purge, or null if this device has nothing of it to destroy. */
  since: number | null;
}

const COLUMNS = "hint, purged AS isPurged, rekeyed_at AS rekeyedAt, since";

/** The content keys that open something deleted, held by us or not, and how far the sweeps have come with each. */
export class DirtyKeys extends Table {
  /** `isAnnounced`: a `retire` event says so. */
  mark({ hint, token }: { hint: Hint; token: Uint8Array }, isAnnounced: boolean): void {
    const sql = `INSERT INTO dirty_keys (network, hint, token, announced) VALUES (?, ?, ?, ?)
                 ON CONFLICT DO UPDATE SET announced = 1 WHERE excluded.announced`;
    this.sql.run(sql, this.network, hint, token, Number(isAnnounced));
  }

  /** Starts the grace period, unless it is running. */
  queue(hint: Hint, nowMs: number): void {
    const sql = "UPDATE dirty_keys SET since = ? WHERE network = ? AND hint = ? AND since IS NULL";
    this.sql.run(sql, nowMs, this.network, hint);
  }

  noteRekey(hint: Hint, nowMs: number): void {
    this.sql.run("UPDATE dirty_keys SET rekeyed_at = ? WHERE network = ? AND hint = ?", nowMs, this.network, hint);
  }

  notePurge(hint: Hint): void {
    this.sql.run("UPDATE dirty_keys SET purged = 1, since = NULL WHERE network = ? AND hint = ?", this.network, hint);
  }

  of(hint: Hint): DirtyKey | undefined {
    return this.sql.get(`SELECT ${COLUMNS} FROM dirty_keys WHERE network = ? AND hint = ?`, this.network, hint);
  }

  /** Those that wait for a purge, the longest first. */
  queued(): (DirtyKey & { since: number })[] {
    const sql = `SELECT ${COLUMNS} FROM dirty_keys WHERE network = ? AND since IS NOT NULL ORDER BY since, hint`;
    return this.sql.all(sql, this.network);
  }

  /** The keys of which we know something that no `retire` event says. */
  unannounced(): { hint: Hint; token: Uint8Array }[] {
    const sql = `SELECT hint, token FROM dirty_keys INDEXED BY dirty_keys_unannounced WHERE network = ? AND NOT announced
                 UNION SELECT k.hint, k.token FROM retired r INDEXED BY retired_unannounced
                 CROSS JOIN dirty_keys k ON (k.network, k.hint) = (r.network, r.hint)
                 WHERE r.network = ? AND NOT r.announced`;
    return this.sql.all(sql, this.network, this.network);
  }
}
