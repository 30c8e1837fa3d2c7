import type { PeerId } from "../wire/ids.ts";
import { LANES } from "../wire/record.ts";
import { Table } from "./table.ts";

/** Which of this device's seals may have been made to a prekey that its owner had already replaced. */
export class Seals extends Table {
  /** The records of the author's events of these types that came after the last settled one, oldest first. */
  unsettled(author: PeerId, types: readonly string[]): number[] {
    const sql = `SELECT e.record FROM contexts c CROSS JOIN events e ON e.context = c.context
                 WHERE c.network = ? AND c.lane = ? AND c.author = ? AND c.type IN (SELECT value FROM json_each(?))
                 AND e.seq > coalesce((SELECT seq FROM settled_seals WHERE network = c.network), 0) ORDER BY e.seq`;
    return this.sql
      .all<{ record: number }>(sql, this.network, LANES.indexOf("auth"), author, JSON.stringify(types))
      .map((row) => row.record);
  }

  settle(seq: number): void {
    this.sql.run("INSERT OR REPLACE INTO settled_seals (network, seq) VALUES (?, ?)", this.network, seq);
  }
}
