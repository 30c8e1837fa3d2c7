import type { PeerId } from "../wire/ids.ts";
import { CONTENT } from "./conditions.ts";
import { Table } from "./table.ts";

/** How many of this device's own events no other is known to hold. */
export class Deliveries extends Table {
  outstanding(): number {
    const sql = "SELECT undelivered AS n FROM networks WHERE network = ?";
    return this.sql.number(sql, this.network);
  }

  saveOutstanding(count: number): void {
    this.sql.run("UPDATE networks SET undelivered = ? WHERE network = ?", count, this.network);
  }

  /** Counts an author's content events among those numbered above `seq`, and reads no others. */
  writtenSince(seq: number, author: PeerId): number {
    const sql = `SELECT count(*) AS n FROM events NOT INDEXED CROSS JOIN contexts USING (context)
                 WHERE seq > ? AND events.network = ? AND events.lane = ? AND author = ?`;
    return this.sql.number(sql, seq, this.network, CONTENT, author);
  }
}
