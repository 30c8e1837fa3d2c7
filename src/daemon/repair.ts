/** Replaces a damaged database by one that is built from what can still be read, with no daemon. */
import { constants, copyFileSync, existsSync, linkSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Crypto } from "../crypto/crypto.ts";
import { SealsyncError } from "../errors.ts";
import { type Rebuilt, rebuild } from "../peer/backup/rebuild.ts";
import { Pages } from "../store/salvage/pages.ts";
import { Salvage } from "../store/salvage/salvage.ts";
import { checkDatabase } from "./check.ts";
import { flushFile, replaceDatabase } from "./draft-database.ts";
import { openFolder } from "./folder.ts";
import { FILES } from "./paths.ts";
import { flushFolder } from "./private-file.ts";
import { withFile } from "./read-file.ts";
import { logOf } from "./write-ahead-log.ts";

export interface RepairOptions {
  folder: string;
  passphrase: string | undefined;
  /** Rebuilds even if the check finds nothing. */
  force: boolean;
  onProgress(fraction: number): void;
}

export interface RepairView {
  faults: string[];
  /** Absent if the database was left as it is. */
  rebuilt?: Rebuilt & { set_aside: string };
}

export async function repairFolder(crypto: Crypto, options: RepairOptions): Promise<RepairView> {
  const { folder, passphrase, force, onProgress } = options;
  if (!existsSync(join(folder, FILES.database))) {
    throw new SealsyncError("conflict", `${folder} holds no database, so there is nothing to repair. Check --dir.`);
  }
  const opened = await openFolder(folder, crypto, passphrase);
  try {
    const path = opened.databasePath;
    const faults = checkDatabase(crypto, path, opened.roots);
    if (faults.length === 0 && !force) return { faults };
    const rebuilt = replaceDatabase(crypto, opened, (core) => ({
      ...withPages(path, (pages) => rebuild(core, new Salvage(crypto, pages), onProgress)),
      set_aside: setAside(path),
    }));
    return { faults, rebuilt };
  } finally {
    opened.release();
  }
}

const withPages = <T>(path: string, use: (pages: Pages) => T): T =>
  withFile(path, (file) => withFile(logOf(path), (log) => use(new Pages(file, log))));

/** Gives the database a second name, since a folder that had none for a moment would start as a new device. */
function setAside(path: string): string {
  let number = 1;
  while (existsSync(`${path}.damaged-${number}`)) number++;
  const aside = `${path}.damaged-${number}`;
  duplicate(path, aside);
  if (existsSync(logOf(path))) duplicate(logOf(path), logOf(aside));
  flushFolder(dirname(path));
  return aside;
}

function duplicate(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch {
    // Not every file system has links.
    copyFileSync(from, to, constants.COPYFILE_FICLONE);
    flushFile(to);
  }
}
