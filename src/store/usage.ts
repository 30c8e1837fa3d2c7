import { required } from "../errors.ts";
import { Table } from "./table.ts";

/** The bytes of a network's records, which its quota bounds. */
export class Usage extends Table {
  bytes(): number {
    const sql = "SELECT bytes FROM networks WHERE network = ?";
    return required(this.sql.get<{ bytes: number }>(sql, this.network), "a network's row").bytes;
  }

  add(bytes: number): void {
    this.sql.run("UPDATE networks SET bytes = bytes + ? WHERE network = ?", bytes, this.network);
  }
}
