/** A file's bytes in the browser. They are fetched with the token, so no address leads to them. */
import type { FileData, Network } from "../../client/index.ts";
import { BROWSER_DOWNLOAD_BYTES_MAX, MINUTE_MS, PREVIEW_BYTES_MAX } from "../../limits.ts";

/** None of these can hold a script, as SVG can. */
const PICTURES = ["image/png", "image/jpeg", "image/gif", "image/webp", "image/avif"];

export const isPicture = ({ media_type, size }: FileData): boolean =>
  PICTURES.includes(media_type) && size <= PREVIEW_BYTES_MAX;

interface Reading {
  /** A browser treats the bytes as this, so it must never be a type that the sender chose freely. */
  type: string;
  signal: AbortSignal;
  onProgress?(bytes: number): void;
}

export async function readFile(api: Network, id: string, { type, signal, onProgress }: Reading): Promise<Blob> {
  // The browser may keep blobs on disk, which it cannot do with arrays.
  const parts: Blob[] = [];
  let bytes = 0;
  for await (const piece of api.files.download(id)) {
    signal.throwIfAborted();
    parts.push(new Blob([piece as Uint8Array<ArrayBuffer>]));
    bytes += piece.length;
    onProgress?.(bytes);
  }
  return new Blob(parts, { type });
}

export async function saveFile(
  api: Network,
  id: string,
  file: FileData,
  reading: Omit<Reading, "type">,
): Promise<void> {
  if (file.size > BROWSER_DOWNLOAD_BYTES_MAX) {
    throw new Error(`This file is too large for a browser. Save it with: sealsync files get ${id.slice(0, 8)}`);
  }
  const href = URL.createObjectURL(await readFile(api, id, { ...reading, type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), MINUTE_MS);
}
