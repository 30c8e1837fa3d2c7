/** Small files that only their owner may read. */
import {
  closeSync,
  existsSync,
  fstatSync,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { codeOf } from "./errors.ts";
import { renameFile } from "./rename.ts";

export const PRIVATE_FILE_MODE = 0o600;
export const PRIVATE_FOLDER_MODE = 0o700;

const draftOf = (path: string) => `${path}.new`;

export const writeJsonFile = (path: string, value: object): void =>
  writePrivateFile(path, `${JSON.stringify(value)}\n`);

/** When this returns the file is on disk. After a crash it holds the old value or the new, never a part. */
export function writePrivateFile(path: string, text: string): void {
  const draft = draftOf(path);
  rmSync(draft, { force: true });
  const file = openSync(draft, "wx", PRIVATE_FILE_MODE);
  try {
    writeFileSync(file, text);
    fsyncSync(file);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  } finally {
    closeSync(file);
  }
  renameFile(draft, path);
  flushFolder(dirname(path));
}

/** As `writeJsonFile`, and overwrites the bytes that were there. A link is followed, so the secret stays on its disk. */
export function replaceSecretFile(path: string, value: object): void {
  const target = followed(path);
  discardDraft(target);
  overwriteOnceGone(target, () => writeJsonFile(target, value));
}

/** Overwrites and removes what a crash in `replaceSecretFile` left. */
export function discardDraft(path: string): void {
  const draft = draftOf(followed(path));
  overwriteOnceGone(draft, () => rmSync(draft, { force: true }));
}

const followed = (path: string) => (existsSync(path) ? realpathSync(path) : path);

/** A file system that copies on write, or a disk that levels wear, may keep the old bytes all the same. */
function overwriteOnceGone(path: string, unlink: () => void): void {
  // Windows cannot replace a file that is open.
  const file = process.platform === "win32" ? undefined : ifPossible(() => openSync(path, "r+"));
  try {
    unlink();
    if (file === undefined) return;
    const { nlink, size } = fstatSync(file);
    // A name that is left is somebody's copy, and not ours to destroy.
    if (nlink > 0) return;
    ifPossible(() => {
      writeFileSync(file, Buffer.alloc(size));
      fsyncSync(file);
    });
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function ifPossible<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** The fields of a JSON object. There are none if the file is missing or holds anything else. */
export function readJsonFile(path: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(readFileSync(path, "utf8")) };
  } catch (error) {
    if (error instanceof SyntaxError || codeOf(error) === "ENOENT") return {};
    throw error;
  }
}

/** For files that SQLite opens, which it would create readable by all. Its side files take the same mode. */
export function createIfMissing(path: string): void {
  try {
    closeSync(openSync(path, "wx", PRIVATE_FILE_MODE));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
}

/** A folder that we may write to but not read, or one on a file system that flushes none, such as a network share. */
const CANNOT_FLUSH = ["EACCES", "EPERM", "EINVAL", "ENOTSUP"];

/** Makes a new or changed name in the folder durable. Windows cannot flush a folder, and journals names anyway. */
export function flushFolder(path: string): void {
  if (process.platform === "win32") return;
  let folder: number | undefined;
  try {
    folder = openSync(path, "r");
    fsyncSync(folder);
  } catch (error) {
    if (!CANNOT_FLUSH.includes(codeOf(error) ?? "")) throw error;
  } finally {
    if (folder !== undefined) closeSync(folder);
  }
}
