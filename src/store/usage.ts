import { required } from "../errors.ts";
import type { PeerId } from "../wire/ids.ts";
import { Table } from "./table.ts";

/** The bytes of a network's records and files, which its quota bounds. */
export class Usage extends Table {
  bytes(): number {
    return this.#read("bytes");
  }

  /** All but the parked records, which give way to anything else. */
  keptBytes(): number {
    return this.#read("bytes - parked_bytes");
  }

  add(bytes: number): void {
    this.sql.run("UPDATE networks SET bytes = bytes + ? WHERE network = ?", bytes, this.network);
  }

  /** What an author's control and upkeep events take. */
  shareOf(author: PeerId): number {
    return this.sql.number("SELECT bytes AS n FROM shares WHERE network = ? AND author = ?", this.network, author);
  }

  addToShare(author: PeerId, bytes: number): void {
    const sql = `INSERT INTO shares (network, author, bytes) VALUES (?, ?, ?)
                 ON CONFLICT DO UPDATE SET bytes = bytes + excluded.bytes`;
    this.sql.run(sql, this.network, author, bytes);
  }

  /** The authors whose control and upkeep events take at least so much. */
  authorsFrom(bytes: number): PeerId[] {
    const sql = "SELECT author FROM shares WHERE network = ? AND bytes >= ?";
    return this.sql.all<{ author: PeerId }>(sql, this.network, bytes).map(({ author }) => author);
  }

  #read(expression: string): number {
    const sql = `SELECT ${expression} AS bytes FROM networks WHERE network = ?`;
    return required(this.sql.get<{ bytes: number }>(sql, this.network), "a network's row").bytes;
  }
}
