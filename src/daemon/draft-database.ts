/** A database is built beside its place and moved there whole, so that no daemon ever starts on half of one. */
import { closeSync, fsyncSync, openSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import type { Crypto } from "../crypto/crypto.ts";
import type { CoreOptions } from "../peer/api.ts";
import { openDatabaseFile } from "./database.ts";
import { explained } from "./errors.ts";
import type { OpenFolder } from "./folder.ts";
import { flushFolder } from "./private-file.ts";
import { renameFile } from "./rename.ts";
import { systemClock, systemRandom } from "./system.ts";

const SIDE_FILES = ["-wal", "-shm"];

function remove(path: string, suffixes: string[]): void {
  for (const suffix of suffixes) rmSync(path + suffix, { force: true });
}

const draftOf = (databasePath: string) => `${databasePath}.draft`;

/** Also removes what a repair or a restore left when it was killed. The caller holds the folder's lock. */
export const discardDraftDatabase = (databasePath: string): void => remove(draftOf(databasePath), ["", ...SIDE_FILES]);

/** Replaces the folder's database by what `fill` makes. If that throws, the folder is as it was. */
export function replaceDatabase<T>(crypto: Crypto, folder: OpenFolder, fill: (options: CoreOptions) => T): T {
  const { databasePath, roots } = folder;
  const draft = draftOf(databasePath);
  try {
    const database = openDatabaseFile(draft);
    let result: T;
    try {
      // Nothing is acknowledged before the one flush at the end.
      database.exec("PRAGMA synchronous = OFF");
      result = fill({ clock: systemClock, random: systemRandom, crypto, database, roots, log: () => {} });
      // Closing would do this too, but would not tell of a full disk.
      database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    } finally {
      database.close();
    }
    flushFile(draft);
    remove(databasePath, SIDE_FILES);
    renameFile(draft, databasePath);
    flushFolder(dirname(databasePath));
    return result;
  } catch (error) {
    discardDraftDatabase(databasePath);
    throw explained(error);
  }
}

export function flushFile(path: string): void {
  const file = openSync(path, "r+");
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}
