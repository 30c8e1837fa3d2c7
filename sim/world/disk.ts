import type { Database } from "../../src/ports.ts";
import { Sql } from "../../src/store/sql.ts";
import { limitCache, openDatabase } from "../../src/store/sqlite.ts";

/** The database is in memory already, and a cache of the usual size would hold all of it a second time. */
const CACHE_BYTES = 512 * 1024;

/** What the process that opens the disk wants to know. Either may throw, to end that process. */
export interface DiskUser {
  /** Comes before every use. */
  using(): void;
  /** Comes right after a transaction that wrote something has become durable. */
  committed(): void;
}

/** A device's SQLite database, which outlives its processes and can fill up. */
export class Disk {
  /** While set, a transaction that writes fails at its commit, when the core has done the most that it must undo. */
  isFull = false;
  #database = openDatabase(":memory:");
  #sql = new Sql(this.#database);

  /** The database itself, free of faults. */
  get database(): Database {
    return this.#database;
  }

  /** For looking into it, with each statement prepared once. */
  get sql(): Pick<Sql, "get" | "all" | "has"> {
    return this.#sql;
  }

  copy(): Uint8Array {
    return this.#database.serialize();
  }

  /** The highest number of a row in a table, or zero. */
  lastSeq(table: "records" | "events"): number {
    return this.#sql.number(`SELECT max(seq) AS n FROM ${table}`);
  }

  replace(copy: Uint8Array): void {
    this.#database.close();
    this.#database = openDatabase(copy);
    limitCache(this.#database, CACHE_BYTES);
    this.#sql = new Sql(this.#database);
  }

  /** Opens the database anew for one process, so that nothing of the last connection is left. */
  open(user: DiskUser): Database {
    this.replace(this.copy());
    const database = this.#database;
    const totalChanges = database.prepare("SELECT total_changes() AS count");
    const changes = () => (totalChanges.get() as { count: number }).count;
    return {
      prepare: (sql) => database.prepare(sql),
      exec: (sql) => database.exec(sql),
      close: () => {},
      transaction: (work) => {
        user.using();
        const before = changes();
        const result = database.transaction(() => {
          const value = work();
          if (this.isFull && changes() > before) throw diskFull();
          return value;
        });
        if (changes() > before) user.committed();
        return result;
      },
    };
  }

  close(): void {
    this.#database.close();
  }
}

const diskFull = (): Error => Object.assign(new Error("database or disk is full"), { code: "SQLITE_FULL" });
