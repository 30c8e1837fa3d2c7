/** `files send`. */

import { open } from "node:fs/promises";
import { basename } from "node:path";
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
}

export async function sendFile(context: Context, file: string, flags: SendFlags): Promise<void> {
  if (file === "-" && flags.name === undefined)
    throw commandError("usage", "Standard input has no name. Give it one with --name.");
  const { api } = await context.network();
  const source: Source = file === "-" ? { pieces: process.stdin } : await openSource(file);
  const group = await groupOf(api, flags);
  const query = { name: flags.name ?? basename(file), media_type: flags.mediaType, group, ttl_ms: flags.ttl };
  const reply = await withProgress((progress) => {
    const upload = { pieces: piecesOf(file, source, progress.of("Storing")), size: source.size };
    return api.call<{ id: string }>("POST", "/files", { query, upload });
  });
  context.show(reply, `Sent as ${shortId(reply.id)}. Others fetch it from this device, or from any that has done so.`);
}

async function openSource(file: string): Promise<Source> {
  const handle = await open(file).catch((error) => Promise.reject(unreadable(file, error)));
  const stats = await handle.stat();
  if (stats.isDirectory()) {
    await handle.close();
    throw commandError("usage", `${file} is a folder. Pack it into one file first.`);
  }
  // Some files of the system state a size of 0, and are not empty.
  return {
    pieces: handle.createReadStream({ highWaterMark: CHUNK_BYTES }),
    size: (stats.isFile() && stats.size) || undefined,
  };
}

/** The last piece is held back until the end is seen, so that a file which has grown is not stored cut short. */
async function* piecesOf(file: string, { pieces, size }: Source, onProgress: (fraction: number) => void) {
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
  if (size && read !== size)
    throw commandError("usage", `${file} changed while it was read. Send it once it is whole.`);
  if (last) yield last;
}

const unreadable = (file: string, error: unknown) =>
  commandError("usage", `Cannot read ${file} (${codeOf(error)}). Check the path, and that you may read it.`);
