import { asBuffer } from "../crypto/bytes.ts";
import { DATABASE_PAGE_BYTES } from "../limits.ts";
import type { Database } from "../ports.ts";
import { connect } from "./driver.ts";

export interface SqliteDatabase extends Database {
  /** A copy of the whole database, which `openDatabase` accepts. */
  serialize(): Uint8Array;
}

/** Opens a file, `:memory:`, or a copy made by `serialize`. */
export function openDatabase(source: string | Uint8Array): SqliteDatabase {
  const sqlite = connect(typeof source === "string" ? source : asBuffer(source));
  try {
    // These can be chosen only while the file is empty. The second lets free pages go back to the file system.
    if (sqlite.pragma("page_count", { simple: true }) === 0) {
      sqlite.pragma(`page_size = ${DATABASE_PAGE_BYTES}`);
      sqlite.pragma("auto_vacuum = INCREMENTAL");
    }
    sqlite.pragma("journal_mode = WAL");
    // With a write-ahead log the default is NORMAL, which can lose acknowledged writes in a power cut.
    sqlite.pragma("synchronous = FULL");
    // On macOS a plain fsync stops at the drive's cache. Elsewhere this changes nothing.
    sqlite.pragma("fullfsync = ON");
    // Overwrites what is deleted, free pages too, so that a discarded secret is gone from the file.
    sqlite.pragma("secure_delete = ON");
    sqlite.pragma("temp_store = MEMORY");
  } catch (error) {
    sqlite.close();
    throw error;
  }
  const inTransaction = sqlite.transaction((work: () => unknown) => work());
  return {
    prepare: (sql) => sqlite.prepare(sql),
    exec: (sql) => void sqlite.exec(sql),
    transaction: <T>(work: () => T) => inTransaction.immediate(work) as T,
    serialize: () => sqlite.serialize(),
    close: () => void sqlite.close(),
  };
}

/** Bounds SQLite's own cache of pages, which is 16 MB otherwise. */
export function limitCache(database: Database, bytes: number): void {
  database.exec(`PRAGMA cache_size = ${Math.ceil(bytes / DATABASE_PAGE_BYTES)}`);
}
