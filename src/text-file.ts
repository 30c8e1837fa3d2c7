/** Reads text however an editor or a shell saved it. */
import { closeSync, openSync, readSync } from "node:fs";
import { SealsyncError } from "./errors.ts";

const READ_FAILURES: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission was denied",
  EPERM: "permission was denied",
};

/** Returns the text of a UTF-8 or UTF-16 file, without a byte-order mark and with `\n` for every line end. */
export function readTextFile(path: string, bytesMax: number): string {
  const bytes = readStart(path, bytesMax + 1);
  if (bytes.length > bytesMax) throw unreadable(path, `it is larger than ${bytesMax} bytes`);
  return decodeText(bytes, path);
}

/** As `readTextFile`, for bytes that came another way. `source` names them in an error. */
export function decodeText(bytes: Uint8Array, source: string): string {
  const text = tryDecode(bytes);
  if (text === undefined || text.includes("\0")) throw unreadable(source, "it is not UTF-8 or UTF-16 text");
  return text.replace(/\r\n?/g, "\n");
}

/** Does not trust the file's stated size, which a pipe or a device lacks. */
function readStart(path: string, bytesMax: number): Uint8Array {
  const buffer = Buffer.allocUnsafe(bytesMax);
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    let length = 0;
    while (length < bytesMax) {
      const count = readSync(file, buffer, length, bytesMax - length, null);
      if (count === 0) break;
      length += count;
    }
    return buffer.subarray(0, length);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw unreadable(path, READ_FAILURES[code] ?? message);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function tryDecode(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Without a mark, UTF-16 shows by its zero bytes: UTF-8 text has none, and each ASCII character in UTF-16 has one. */
function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (!bytes.includes(0)) return "utf-8";
  const lean = bytes.reduce((sum, byte, index) => (byte === 0 ? sum + (index % 2 === 1 ? 1 : -1) : sum), 0);
  return lean >= 0 ? "utf-16le" : "utf-16be";
}

function unreadable(source: string, cause: string): SealsyncError {
  return new SealsyncError("bad_input", `Cannot read ${source}: ${cause}.`);
}
