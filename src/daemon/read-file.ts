/** Large files, read a piece at a time. */
import { closeSync, existsSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { NO_BYTES } from "../crypto/bytes.ts";
import type { ReadAt } from "../wire/read-at.ts";

export interface OpenFile {
  read: ReadAt;
  size: number;
  close(): void;
}

/** Returns less only at the end of the file. */
export function readAt(file: number, position: number, length: number): Uint8Array {
  const bytes = Buffer.allocUnsafe(length);
  let filled = 0;
  for (let count = -1; filled < length && count !== 0; filled += count) {
    count = readSync(file, bytes, filled, length - filled, position + filled);
  }
  return bytes.subarray(0, filled);
}

export function openFile(path: string): OpenFile {
  const file = openSync(path, "r");
  const read: ReadAt = (position, length) => readAt(file, position, length);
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

/** Zero, for a file that is not there. */
export const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
