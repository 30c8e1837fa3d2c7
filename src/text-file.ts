/** Reads text however an editor or a shell saved it. */

import { closeSync, openSync, readSync, statSync } from "node:fs";
import { TextDecoder } from "node:util";
import { SealsyncError } from "./errors.ts";
import { READ_PIECE_BYTES } from "./limits.ts";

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

export interface Line {
  text: string;
  /** From one. */
  number: number;
  /** How much of the file has been read, from 0 to 1. */
  share: number;
}

/** The lines of such a file, of any size, without their ends. A pipe is refused, so they can be read more than once. */
export function* readLines(path: string, charactersMax: number): Generator<Line> {
  let number = 1;
  let rest = "";
  let isAfterReturn = false;
  const mistake = (cause: string) => new SealsyncError("bad_input", `${path}, line ${number}: ${cause}.`);
  const check = (text: string) => {
    if (text.length > charactersMax) throw mistake(`it has more than ${charactersMax} characters`);
    if (text.includes("\0")) throw mistake("it is not UTF-8 or UTF-16 text. Save the file as UTF-8");
    return text;
  };
  for (const { text, share } of decodePieces(path)) {
    const lines = (rest + (isAfterReturn ? text.replace(/^\n/, "") : text)).split(/\r\n?|\n/);
    isAfterReturn = text.endsWith("\r");
    rest = lines.pop() ?? "";
    for (const line of lines) yield { text: check(line), number: number++, share };
    check(rest);
  }
  if (rest !== "") yield { text: rest, number, share: 1 };
}

/** Bytes that are not text show as a zero character in their line. */
function* decodePieces(path: string): Generator<{ text: string; share: number }> {
  let decoders: TextDecoder[] | undefined;
  for (const { bytes, share } of readPieces(path)) {
    decoders ??= [true, false].map((fatal) => new TextDecoder(encodingOf(bytes), { fatal }));
    const [strict, lenient = ""] = decoders.map((decoder) => {
      try {
        return decoder.decode(bytes, { stream: bytes.length > 0 });
      } catch {
        return undefined;
      }
    });
    yield { text: strict ?? lenient.replace("\ufffd", "\0"), share };
  }
}

/** The last piece is empty. */
function* readPieces(path: string): Generator<{ bytes: Uint8Array; share: number }> {
  const buffer = Buffer.allocUnsafe(READ_PIECE_BYTES);
  let file: number | undefined;
  try {
    const stats = statSync(path);
    if (!stats.isFile() && !stats.isDirectory()) throw new Error("it is a pipe or a device. Save it as a file first");
    file = openSync(path, "r");
    for (let [position, count] = [0, 1]; count > 0; position += count) {
      count = readSync(file, buffer, 0, buffer.length, position);
      yield { bytes: buffer.subarray(0, count), share: position / Math.max(position + 1, stats.size) };
    }
  } catch (error) {
    throw readFailure(path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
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
    throw readFailure(path, error);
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

function readFailure(path: string, error: unknown): SealsyncError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return unreadable(path, READ_FAILURES[code] ?? message);
}

function unreadable(source: string, cause: string): SealsyncError {
  return new SealsyncError("bad_input", `Cannot read ${source}: ${cause}.`);
}
