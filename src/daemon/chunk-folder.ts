/** The chunk store on disk: a private file for each parcel, in one folder that is made when it is first needed. */

import { closeSync, constants, fsyncSync, mkdirSync, openSync, readdirSync, rmSync, writeSync } from "node:fs";
import { dirname, join } from "node:path";
import { NO_BYTES } from "../crypto/bytes.ts";
import { SealsyncError } from "../errors.ts";
import { CHUNK_BYTES } from "../limits.ts";
import type { ChunkStore } from "../ports.ts";
import { codeOf, explained, isNoSpace } from "./errors.ts";
import { FILES } from "./paths.ts";
import { flushFolder, PRIVATE_FILE_MODE, PRIVATE_FOLDER_MODE } from "./private-file.ts";
import { readAt } from "./read-file.ts";
import { renameFile } from "./rename.ts";

/** Whatever else is in the folder is not ours to remove. */
const OUR_NAMES = /^[0-9a-f]{64}-[0-9a-z-]+$/;

export function chunkFolder(dataFolder: string, onChunk = () => {}): ChunkStore {
  const folder = join(dataFolder, FILES.chunks);
  const withFile = <T>(name: string, flags: number, use: (file: number) => T): T => {
    const file = openSync(join(folder, name), flags, PRIVATE_FILE_MODE);
    try {
      return use(file);
    } finally {
      closeSync(file);
    }
  };
  const write = (name: string, offset: number, bytes: Uint8Array) =>
    withFile(name, constants.O_WRONLY | constants.O_CREAT, (file) => {
      for (let done = 0; done < bytes.length; )
        done += writeSync(file, bytes, done, bytes.length - done, offset + done);
    });
  const makeFolder = () => {
    mkdirSync(folder, { mode: PRIVATE_FOLDER_MODE });
    flushFolder(dirname(folder));
  };

  const noting = (bytes: Uint8Array) => {
    if (bytes.length >= CHUNK_BYTES) onChunk();
    return bytes;
  };

  return {
    names: () =>
      attempt(
        () => readdirSync(folder).filter((name) => OUR_NAMES.test(name)),
        () => [],
      ),
    read: (name, offset, length) =>
      attempt(
        () => withFile(name, constants.O_RDONLY, (file) => noting(readAt(file, offset, length))),
        () => NO_BYTES,
      ),
    write: (name, offset, bytes) =>
      attempt(
        () => write(name, offset, noting(bytes)),
        () => {
          makeFolder();
          write(name, offset, bytes);
        },
      ),
    flush: (name) =>
      attempt(() => {
        withFile(name, constants.O_RDWR, fsyncSync);
        flushFolder(folder);
      }),
    rename: (from, to) => attempt(() => renameFile(join(folder, from), join(folder, to))),
    remove: (name) => attempt(() => rmSync(join(folder, name), { force: true })),
  };
}

/** A disk that fails costs a file, and must not stop the daemon. */
function attempt<T>(step: () => T, ifMissing?: () => T): T {
  try {
    return step();
  } catch (error) {
    if (ifMissing && codeOf(error) === "ENOENT") return attempt(ifMissing);
    if (isNoSpace(error)) throw explained(error);
    const advice = `Check the disk, and that the daemon may write to "${FILES.chunks}" in its data folder.`;
    throw new SealsyncError(
      "storage_failed",
      `A file's chunks could not be read or written (${codeOf(error)}). ${advice}`,
      {
        cause: error,
      },
    );
  }
}
