/** A file's bytes over HTTP, in both directions, at the pace of the slower side. */
import type { ServerResponse } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { FastifyReply, FastifyRequest } from "fastify";
import { SealsyncError } from "../../errors.ts";
import { TRANSFER_IDLE_MS_MAX } from "../../limits.ts";
import type { Files, FileView, Upload } from "../../peer/files/api.ts";

import { plainName } from "../plain-name.ts";
export async function receiveFile(upload: Upload, { raw }: FastifyRequest): Promise<{ id: string }> {
  raw.setTimeout(TRANSFER_IDLE_MS_MAX, () => raw.destroy());
  try {
    // The connection must outlive a refusal, or the client would not hear of it.
    for await (const bytes of raw.iterator({ destroyOnReturn: false })) upload.write(bytes);
    return upload.finish();
  } finally {
    upload.abort();
    raw.resume();
  }
}

/** The reply begins with the first bytes, so a file that cannot be had gets a proper error. Later it can only break off. */
export async function sendFile(
  files: Files,
  file: FileView,
  waitMs: number,
  request: FastifyRequest,
  reply: FastifyReply,
) {
  const response = reply.raw;
  const range = rangeOf(request, file, reply);
  if (request.method === "HEAD") {
    begin(reply.hijack().raw, file, range);
    return void response.end();
  }
  let wake = () => {};
  const change = () => new Promise<void>((resolve) => (wake = resolve));
  const download = files.download(file.id, { start: range?.start, end: range?.wanted, wait_ms: waitMs }, () => wake());
  response.on("drain", () => wake()).on("close", () => wake());
  try {
    while (!response.destroyed) {
      const next = response.writableNeedDrain ? "full" : download.read();
      if (next === "waiting" || next === "full") {
        response.setTimeout(next === "full" ? TRANSFER_IDLE_MS_MAX : 0);
        await change();
        continue;
      }
      if (!response.headersSent) begin(reply.hijack().raw, file, range);
      if (next === "done") return void response.end();
      response.write(next);
      // A socket that takes all at once never yields, and the daemon has other work.
      await nextTurn();
    }
    reply.hijack();
  } catch (error) {
    if (!response.headersSent) throw error;
    response.destroy();
    if (!(error instanceof SealsyncError)) throw error;
  } finally {
    download.close();
  }
}

interface Range {
  start: number;
  /** Not included. */
  end: number;
  /** The same, or nothing if the client asked for all the rest, as one does that resumes. */
  wanted: number | undefined;
}

/** One range of bytes. Anything else is ignored, as RFC 9110 allows, and all of the file is sent. */
function rangeOf({ headers }: FastifyRequest, { id, size }: FileView, reply: FastifyReply): Range | undefined {
  const [, first, last] = /^bytes=(\d{0,15})-(\d{0,15})$/i.exec(headers.range ?? "") ?? [];
  const isBackwards = first && last && Number(last) < Number(first);
  if (!(first || last) || isBackwards || (headers["if-range"] ?? `"${id}"`) !== `"${id}"`) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  if (start < end) return { start, end, wanted: last ? end : undefined };
  reply.header("content-range", `bytes */${size}`);
  throw new SealsyncError("bad_range", `The file has ${size} bytes, and none of them is in that range.`);
}

/** Another member chose the bytes, the name and the media type, so a browser is given no reason to show any of it. */
function begin(response: ServerResponse, { id, name, size }: FileView, range: Range | undefined): void {
  response.writeHead(range ? 206 : 200, {
    "content-type": "application/octet-stream",
    "content-length": range ? range.end - range.start : size,
    ...(range && { "content-range": `bytes ${range.start}-${range.end - 1}/${size}` }),
    "content-disposition": dispositionOf(plainName(name)),
    "content-security-policy": "sandbox; default-src 'none'",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
    "accept-ranges": "bytes",
    etag: `"${id}"`,
  });
}

/** As RFC 6266 has it: once in ASCII for old clients, and once in full. */
function dispositionOf(name: string): string {
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${name.replace(/[^\w .+-]/gu, "_")}"; filename*=UTF-8''${encoded}`;
}
