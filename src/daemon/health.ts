/** What is wrong with the daemon's disk or database. It runs on with either, and serves what it can. */
import { DISK_FREE_BYTES_MIN } from "../limits.ts";
import type { Database, Log, Statement } from "../ports.ts";
import { codeOf, DAMAGE_LOG_MESSAGE, explained, isDamage, isNoSpace, REPAIR_ADVICE } from "./errors.ts";
import type { Warning } from "./status.ts";

export class Health {
  readonly #room: () => number;
  readonly #log: Log;
  #isDamaged = false;

  /** `room` gives the bytes that may still be written. */
  constructor(room: () => number, log: Log) {
    this.#room = room;
    this.#log = log;
  }

  /** Damage does not heal, so it is remembered until the daemon stops. */
  noteDamage(error?: unknown): void {
    if (!this.#isDamaged) this.#log("error", DAMAGE_LOG_MESSAGE, { error });
    this.#isDamaged = true;
  }

  /** The same log, for a core, which tells only its log of damage that it meets while nobody waits. */
  overhear(log: Log): Log {
    return (level, message, fields) => {
      log(level, message, fields);
      if (fields && "code" in fields && fields.code === "database_damaged") this.noteDamage();
    };
  }

  problems(): Warning[] {
    const all = {
      database_damaged: this.#isDamaged && `The database is damaged. ${REPAIR_ADVICE}`,
      no_space:
        !this.#isDamaged &&
        this.#room() < DISK_FREE_BYTES_MIN &&
        "The disk is full, so new events may be neither written nor received. Free some space, or delete some files here, and all resumes.",
    };
    return Object.entries(all).flatMap(([code, message]) => (message ? { code, message } : []));
  }

  /** The same database, failing only in ways that the core knows. It takes any other error for a bug, and ends. */
  watch(database: Database): Database {
    const watchStatement = (statement: Statement): Statement => ({
      run: (...parameters) => this.#attempt(() => statement.run(...parameters)),
      get: (...parameters) => this.#attempt(() => statement.get(...parameters)),
      all: (...parameters) => this.#attempt(() => statement.all(...parameters)),
    });
    return {
      ...database,
      prepare: (sql) => watchStatement(this.#attempt(() => database.prepare(sql))),
      exec: (sql) => this.#attempt(() => database.exec(sql)),
      transaction: (work) => this.#attempt(() => database.transaction(work)),
    };
  }

  #attempt<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      if (isDamage(error)) {
        this.noteDamage(error);
        throw explained(error);
      }
      if (!isNoSpace(error) || !codeOf(error)?.startsWith("SQLITE_")) throw error;
      throw Object.assign(new Error("The disk is full.", { cause: error }), { code: "SQLITE_FULL" });
    }
  }
}
