/** The database as a file of the data folder. */
import { closeSync, existsSync, openSync, readSync } from "node:fs";
import { SealsyncError } from "../errors.ts";
import { checkpoint } from "../store/checkpoint.ts";
import { MIGRATIONS, migrate } from "../store/schema.ts";
import { openDatabase, type SqliteDatabase } from "../store/sqlite.ts";
import { explained } from "./errors.ts";
import { createIfMissing } from "./private-file.ts";
import { logFault } from "./write-ahead-log.ts";

const HEADER = { magic: "SQLite format 3\0", userVersionAt: 60, bytes: 64 };

/** Makes the file if there is none, and brings its schema up to date. The caller holds the folder's lock. */
export function openDatabaseFile(path: string): SqliteDatabase {
  let database: SqliteDatabase | undefined;
  try {
    createIfMissing(path);
    const fault = logFault(path);
    if (fault) throw new SealsyncError("database_damaged", fault);
    database = openDatabase(path);
    migrate(database);
    // Puts a new version in the header, where an older Sealsync looks for it, and ends what a crash left of old secrets.
    checkpoint(database);
    return database;
  } catch (error) {
    database?.close();
    throw explained(error);
  }
}

/** Goes by the header, since SQLite cannot even look at a database without writing beside it. */
export function refuseNewerDatabase(path: string): void {
  const version = existsSync(path) ? schemaVersionOf(path) : 0;
  if (version <= MIGRATIONS.length) return;
  throw new SealsyncError(
    "database_too_new",
    `${path} is from a newer Sealsync (schema ${version}; this one knows ${MIGRATIONS.length}). Update Sealsync.`,
  );
}

/** Only while this process has no connection to the file: closing any handle of it ends the process's locks on it. */
function schemaVersionOf(path: string): number {
  const header = Buffer.alloc(HEADER.bytes);
  const file = openSync(path, "r");
  try {
    readSync(file, header);
  } finally {
    closeSync(file);
  }
  return header.toString("latin1").startsWith(HEADER.magic) ? header.readInt32BE(HEADER.userVersionAt) : 0;
}
