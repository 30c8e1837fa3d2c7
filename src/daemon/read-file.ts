/** Large files, read a piece at a time. */
import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { NO_BYTES } from "../crypto/bytes.ts";
import type { ReadAt } from "../wire/read-at.ts";

export interface OpenFile {
  read: ReadAt;
  size: number;
  close(): void;
}

export function openFile(path: string): OpenFile {
  const file = openSync(path, "r");
  const read: ReadAt = (position, length) => {
    const bytes = Buffer.allocUnsafe(length);
    let filled = 0;
    for (let more = true; more && filled < length; ) {
      const count = readSync(file, bytes, filled, length - filled, position + filled);
      filled += count;
      more = count > 0;
    }
    return bytes.subarray(0, filled);
  };
  return { read, size: fstatSync(file).size, close: () => closeSync(file) };
}

/** A file that is not there reads as empty. */
export function withFile<T>(path: string, use: (read: ReadAt) => T): T {
  if (!existsSync(path)) return use(() => NO_BYTES);
  const { read, close } = openFile(path);
  try {
    return use(read);
  } finally {
    close();
  }
}
