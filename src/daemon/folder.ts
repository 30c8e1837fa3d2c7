/** Takes a data folder into use, for a daemon or for a command that works without one. */

import { chmodSync, mkdirSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Crypto } from "../crypto/crypto.ts";
import { removeContact } from "./contact.ts";
import { refuseNewerDatabase } from "./database.ts";
import { discardDraftDatabase } from "./draft-database.ts";
import { codeOf, unusableFolder } from "./errors.ts";
import { lockFolder } from "./lock.ts";
import { FILES, isOwnFile } from "./paths.ts";
import { discardDraft, flushFolder, PRIVATE_FOLDER_MODE } from "./private-file.ts";
import { readRootFile } from "./root-file.ts";
import { FolderRoots } from "./roots.ts";

export interface OpenFolder {
  roots: FolderRoots;
  /** For `openDatabaseFile`. A new folder has no such file yet. */
  databasePath: string;
  release(): void;
}

/**
 * Locks the folder and unlocks its root secret. A new folder is made, with a secret under `passphrase` if that is given.
 * A folder that is refused is left as it was.
 */
export async function openFolder(folder: string, crypto: Crypto, passphrase?: string): Promise<OpenFolder> {
  const databasePath = join(folder, FILES.database);
  let unlock: (() => void) | undefined;
  try {
    readRootFile(folder);
    refuseNewerDatabase(databasePath);
    makePrivate(folder);
    unlock = lockFolder(folder);
    // Read again, as another daemon may have come and gone before we had the lock.
    const file = readRootFile(folder);
    const roots = await (file
      ? FolderRoots.open(folder, crypto, file, passphrase)
      : FolderRoots.create(folder, crypto, passphrase));
    removeContact(folder);
    discardDraft(join(folder, FILES.rootSecret));
    discardDraftDatabase(databasePath);
    const release = () => {
      roots.close();
      unlock?.();
    };
    return { roots, databasePath, release };
  } catch (error) {
    unlock?.();
    throw unusableFolder(folder, error);
  }
}

/** A folder of another owner, as a container's volume is, or one on a file system that has no modes. */
const NOT_OURS_TO_CHANGE = ["EPERM", "EACCES", "ENOTSUP", "ENOSYS"];

/** Such a folder keeps its mode, and so does one with other things in it, such as a home. Each of our files is private by itself. */
function makePrivate(folder: string): void {
  if (mkdirSync(folder, { recursive: true, mode: PRIVATE_FOLDER_MODE })) flushFolder(dirname(folder));

  try {
    if (readdirSync(folder).every(isOwnFile)) chmodSync(folder, PRIVATE_FOLDER_MODE);
  } catch (error) {
    if (!NOT_OURS_TO_CHANGE.includes(codeOf(error) ?? "")) throw error;
  }
}
