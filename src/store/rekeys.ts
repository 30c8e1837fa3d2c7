import type { Hint } from "../wire/ids.ts";
import { Table } from "./table.ts";

export interface StoredRekey {
  record: number;
  /** The key that it is under. */
  hint: Hint;
  id: string;
}

/** The accepted `rekey` records, by the hint of the content whose keys they list. */
export class Rekeys extends Table {
  add(origin: Hint, { record, hint, id }: StoredRekey): void {
    const sql = "INSERT INTO rekeys (record, network, origin, hint, id) VALUES (?, ?, ?, ?, ?)";
    this.sql.run(sql, record, this.network, origin, hint, id);
  }

  /** The newest first. */
  of(origin: Hint): StoredRekey[] {
    const sql = "SELECT record, hint, id FROM rekeys WHERE network = ? AND origin = ? ORDER BY record DESC";
    return this.sql.all(sql, this.network, origin);
  }
}
