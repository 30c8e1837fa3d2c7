import { SealsyncError } from "../errors.ts";
import type { Database, SqlValue, Statement } from "../ports.ts";
import { checkpoint, isDiskFull } from "./checkpoint.ts";

/** What a transaction has asked for so far. */
interface UnderWay {
  isScrubbing: boolean;
  afterCommit: (() => void)[];
}

/**
 * Runs statements, each prepared once. Values are always parameters, so the set of statements is finite. A limit is
 * written `LIMIT +?`, because SQLite plans a bare `LIMIT ?` anew for every value.
 */
export class Sql {
  readonly #database: Database;
  readonly #statements = new Map<string, Statement>();
  #underWay: UnderWay | undefined;
  #isFreeing = false;
  #isCheckpointDue = false;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Joins the transaction that is under way, if there is one. */
  transaction<T>(work: () => T): T {
    if (this.#underWay) return work();
    const underWay: UnderWay = { isScrubbing: false, afterCommit: [] };
    this.#underWay = underWay;
    let result: T;
    try {
      result = this.#database.transaction(() => {
        if (this.#isFreeing) this.#database.useReserve?.();
        const value = work();
        if (underWay.isScrubbing) this.#database.exec("PRAGMA incremental_vacuum");
        return value;
      });
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      throw new SealsyncError("no_space", "The disk is full, so nothing was written. Free some space and try again.", {
        cause: error,
      });
    } finally {
      this.#underWay = undefined;
      // If this is put off, it is tried again after the next transaction.
      if (this.#isCheckpointDue) this.#isCheckpointDue = !checkpoint(this.#database);
    }
    for (const task of underWay.afterCommit) task();
    return result;
  }

  /** Runs work that ends in freeing space. Each of its transactions may use the reserve, as one that scrubs always may. */
  freeing<T>(work: () => T): T {
    const wasFreeing = this.#isFreeing;
    this.#isFreeing = true;
    try {
      return work();
    } finally {
      this.#isFreeing = wasFreeing;
    }
  }

  /**
   * Gives free pages back to the file system with this transaction, and has the write-ahead log emptied after it, since
   * that holds old copies of what was deleted.
   */
  scrubAfterCommit(): void {
    const underWay = this.#requireTransaction();
    if (!underWay.isScrubbing) this.#database.useReserve?.();
    underWay.isScrubbing = true;
    this.#isCheckpointDue = true;
  }

  /** `task` may start transactions of its own. */
  afterCommit(task: () => void): void {
    this.#requireTransaction().afterCommit.push(task);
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

  #write(sql: string, parameters: SqlValue[]): ReturnType<Statement["run"]> {
    this.#requireTransaction();
    return this.#prepared(sql).run(...parameters);
  }

  #requireTransaction(): UnderWay {
    if (this.#underWay) return this.#underWay;
    throw new Error("Invariant broken: a write outside a transaction");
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
