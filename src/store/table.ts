import type { Sql } from "./sql.ts";

/** The rows of one network in one table. */
export abstract class Table {
  protected readonly sql: Sql;
  protected readonly network: number;

  constructor(sql: Sql, network: number) {
    this.sql = sql;
    this.network = network;
  }
}
