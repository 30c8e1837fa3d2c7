import type { Hint } from "../wire/ids.ts";
import { Table } from "./table.ts";

/** The records that are gone, by the hint in their header: those that we erased, and those that a `retire` names. */
export class Retired extends Table {
  add(hint: Hint, id: Uint8Array, isAnnounced: boolean): void {
    const sql = `INSERT INTO retired (network, hint, id, announced) VALUES (?, ?, ?, ?)
                 ON CONFLICT DO UPDATE SET announced = 1 WHERE excluded.announced`;
    this.sql.run(sql, this.network, hint, id, Number(isAnnounced));
  }

  has({ hint, id }: { hint: Hint; id: Uint8Array }): boolean {
    return this.sql.has("SELECT 1 FROM retired WHERE (network, hint, id) = (?, ?, ?)", this.network, hint, id);
  }

  /** Whether an event is said to be gone, under whatever hint: a copy of its record may bear any. */
  names(id: Uint8Array): boolean {
    return this.sql.has("SELECT 1 FROM retired WHERE network = ? AND id = ?", this.network, id);
  }

  /** In the order of their ids. */
  under(hint: Hint): { id: Uint8Array; isAnnounced: 0 | 1 }[] {
    const sql = "SELECT id, announced AS isAnnounced FROM retired WHERE network = ? AND hint = ? ORDER BY id";
    return this.sql.all(sql, this.network, hint);
  }
}
