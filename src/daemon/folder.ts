/** Takes a data folder into use. */
import { chmodSync, mkdirSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { removeContact } from "./contact.ts";
import { codeOf, DaemonError } from "./errors.ts";
import { lockFolder } from "./lock.ts";
import { FILES } from "./paths.ts";
import { createIfMissing, flushFolder } from "./private-file.ts";
import { createRootSecret, readRootSecret } from "./root-secret.ts";

export interface OpenFolder {
  rootSecret: Uint8Array;
  databasePath: string;
  release(): void;
}

const PRIVATE_FOLDER_MODE = 0o700;

/** Makes the folder and its secret if they are new, and locks it. A folder that is refused is left as it was. */
export function openFolder(folder: string): OpenFolder {
  let release: (() => void) | undefined;
  try {
    readRootSecret(folder);
    makePrivate(folder);
    release = lockFolder(folder);
    removeContact(folder);
    // Read again, as another daemon may have come and gone before we had the lock.
    const rootSecret = readRootSecret(folder) ?? createRootSecret(folder);
    const databasePath = join(folder, FILES.database);
    createIfMissing(databasePath);
    return { rootSecret, databasePath, release };
  } catch (error) {
    release?.();
    if (error instanceof DaemonError) throw error;
    const advice = "Check that it is a folder that you may write to, on a disk with room, or choose another --dir.";
    throw new DaemonError("folder_unusable", `Cannot use ${folder} (${codeOf(error)}). ${advice}`, { cause: error });
  }
}

/** A folder with other things in it, such as a home, keeps its mode. Each of our files is private by itself. */
function makePrivate(folder: string): void {
  if (mkdirSync(folder, { recursive: true, mode: PRIVATE_FOLDER_MODE })) flushFolder(dirname(folder));
  const isOurs = (entry: string) => Object.values(FILES).some((name) => entry.startsWith(name));
  if (readdirSync(folder).every(isOurs)) chmodSync(folder, PRIVATE_FOLDER_MODE);
}
