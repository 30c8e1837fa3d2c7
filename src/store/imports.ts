import { Table } from "./table.ts";

/** Where an imported line's event is, or was. Nothing of its text is kept, not even a hash. */
export interface Imported {
  clock: number;
  /** The start of its id. */
  digits: string;
}

/** Each import is a list of events, numbered from zero. */
export class Imports extends Table {
  /** The number of the latest import, or zero. They are numbered from one, with no gaps. */
  latest(): number {
    const sql = "SELECT max(import) AS n FROM imports WHERE network = ?";
    return this.sql.number(sql, this.network);
  }

  length(number: number): number {
    const sql = "SELECT max(position) + 1 AS n FROM imports WHERE network = ? AND import = ?";
    return this.sql.number(sql, this.network, number);
  }

  at(number: number, position: number): Imported | undefined {
    const sql = "SELECT clock, digits FROM imports WHERE (network, import, position) = (?, ?, ?)";
    return this.sql.get(sql, this.network, number, position);
  }

  add(number: number, position: number, { clock, digits }: Imported): void {
    const sql = "INSERT INTO imports (network, import, position, clock, digits) VALUES (?, ?, ?, ?, ?)";
    this.sql.run(sql, this.network, number, position, clock, digits);
  }
}
