/** `files send`. */

import { createReadStream, fstatSync, open } from "node:fs";
import { basename } from "node:path";
import { promisify } from "node:util";
import { codeOf } from "../../daemon/errors.ts";
import { CHUNK_BYTES } from "../../limits.ts";
import type { Context } from "../context.ts";
import { type Destination, groupOf } from "../destination.ts";
import { commandError } from "../errors.ts";
import { shortId } from "../format.ts";
import { withProgress } from "../progress.ts";

export interface SendFlags extends Destination {
  ttl?: number;
  name?: string;
  mediaType?: string;
}

interface Source {
  pieces: AsyncIterable<Uint8Array>;
  /** Unknown for a pipe. */
  size?: number;
  /** Whether it has been written to since it was opened. */
  hasChanged(): boolean;
}

export async function sendFile(context: Context, file: string, flags: SendFlags): Promise<void> {
  if (file === "-" && flags.name === undefined)
    throw commandError("usage", "Standard input has no name. Give it one with --name.");
  const { api } = await context.network();
  const source = await openSource(file);
  const group = await groupOf(api, flags);
  const query = { name: flags.name ?? basename(file), media_type: flags.mediaType, group, ttl_ms: flags.ttl };
  const reply = await withProgress((progress) => {
    const upload = { pieces: piecesOf(file, source, progress.of("Storing")), size: source.size };
    return api.call<{ id: string }>("POST", "/files", { query, upload });
  });
  context.show(reply, `Sent as ${shortId(reply.id)}. Others fetch it from this device, or from any that has done so.`);
}

async function openSource(file: string): Promise<Source> {
  if (file === "-") return { pieces: process.stdin, hasChanged: watching(process.stdin.fd) };
  const descriptor = await promisify(open)(file, "r").catch((error) => Promise.reject(unreadable(file, error)));
  const stats = fstatSync(descriptor);
  if (stats.isDirectory()) throw commandError("usage", `${file} is a folder. Pack it into one file first.`);
  return {
    // It stays open, to be looked at after its last byte.
    pieces: createReadStream(file, { fd: descriptor, autoClose: false, highWaterMark: CHUNK_BYTES }),
    // Some files of the system state a size of 0, and are not empty.
    size: (stats.isFile() && stats.size) || undefined,
    hasChanged: watching(descriptor),
  };
}

/** A program may put the time of modification back, but not that of the last change, which losing its name sets too. */
function watching(descriptor: number): () => boolean {
  const before = fstatSync(descriptor, { bigint: true });
  return () => {
    const now = fstatSync(descriptor, { bigint: true });
    const isTouched = now.ctimeNs !== before.ctimeNs && now.nlink === before.nlink;
    return before.isFile() && (isTouched || now.mtimeNs !== before.mtimeNs);
  };
}

/** The last piece is held back until the end is seen, so that a file which has changed meanwhile is not stored. */
async function* piecesOf(file: string, { pieces, size, hasChanged }: Source, onProgress: (fraction: number) => void) {
  let [read, last]: [number, Uint8Array?] = [0];
  try {
    for await (const piece of pieces) {
      read += piece.length;
      if (size && read > size) break;
      if (last) yield last;
      last = piece;
      if (size) onProgress(read / size);
    }
  } catch (error) {
    throw unreadable(file, error);
  }
  if ((size && read !== size) || hasChanged())
    throw commandError(
      "usage",
      `${file === "-" ? "The input" : file} changed while it was read. Send it once it is whole.`,
    );
  if (last) yield last;
}

const unreadable = (file: string, error: unknown) =>
  commandError("usage", `Cannot read ${file} (${codeOf(error)}). Check the path, and that you may read it.`);
