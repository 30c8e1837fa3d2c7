import { SealsyncError } from "../errors.ts";
import type { Database, SqlValue, Statement } from "../ports.ts";

/**
 * Runs statements, each prepared once. Values are always parameters, so the set of statements is finite. A limit is
 * written `LIMIT +?`, because SQLite plans a bare `LIMIT ?` anew for every value.
 */
export class Sql {
  readonly #database: Database;
  readonly #statements = new Map<string, Statement>();
  #isInTransaction = false;
  #isScrubDue = false;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Joins the transaction that is under way, if there is one. */
  transaction<T>(work: () => T): T {
    if (this.#isInTransaction) return work();
    this.#isInTransaction = true;
    try {
      return this.#database.transaction(() => {
        const result = work();
        if (this.#isScrubDue) this.#database.exec("PRAGMA incremental_vacuum");
        return result;
      });
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      throw new SealsyncError("no_space", "The disk is full, so nothing was written. Free some space and try again.", {
        cause: error,
      });
    } finally {
      this.#isInTransaction = false;
      if (this.#isScrubDue) this.#scrub();
    }
  }

  /**
   * Gives free pages back to the file system with this transaction, and has the write-ahead log emptied after it, since
   * that holds old copies of what was deleted.
   */
  scrubAfterCommit(): void {
    this.#isScrubDue = true;
  }

  /** Returns the number of rows changed. */
  run(sql: string, ...parameters: SqlValue[]): number {
    return this.#write(sql, parameters).changes;
  }

  /** Returns the new row's number. */
  insert(sql: string, ...parameters: SqlValue[]): number {
    return Number(this.#write(sql, parameters).lastInsertRowid);
  }

  /** Runs a write that returns a row. */
  take<Row>(sql: string, ...parameters: SqlValue[]): Row | undefined {
    this.#requireTransaction();
    return this.get(sql, ...parameters);
  }

  get<Row>(sql: string, ...parameters: SqlValue[]): Row | undefined {
    return this.#prepared(sql).get(...parameters) as Row | undefined;
  }

  all<Row>(sql: string, ...parameters: SqlValue[]): Row[] {
    return this.#prepared(sql).all(...parameters) as Row[];
  }

  /** Whether a query gives any row. */
  has(sql: string, ...parameters: SqlValue[]): boolean {
    return this.#prepared(sql).get(...parameters) !== undefined;
  }

  /** The column `n` of a query's first row, or zero if there is none or it is null. */
  number(sql: string, ...parameters: SqlValue[]): number {
    return (this.#prepared(sql).get(...parameters) as { n: number | null } | undefined)?.n ?? 0;
  }

  #scrub(): void {
    try {
      // Another process that is reading keeps the log in use.
      this.#isScrubDue = this.get<{ busy: number }>("PRAGMA wal_checkpoint(TRUNCATE)")?.busy === 1;
    } catch (error) {
      // The transaction is durable, so its caller must not hear of this. It is tried again after the next one.
      if (!isDiskFull(error)) throw error;
    }
  }

  #write(sql: string, parameters: SqlValue[]): ReturnType<Statement["run"]> {
    this.#requireTransaction();
    return this.#prepared(sql).run(...parameters);
  }

  #requireTransaction(): void {
    if (!this.#isInTransaction) throw new Error("Invariant broken: a write outside a transaction");
  }

  #prepared(sql: string): Statement {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = this.#database.prepare(sql);
      this.#statements.set(sql, statement);
    }
    return statement;
  }
}

const isDiskFull = (error: unknown): boolean => (error as { code?: unknown } | null)?.code === "SQLITE_FULL";
