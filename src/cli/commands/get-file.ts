/** `files get`. */
import { pipeline } from "node:stream/promises";
import { codeOf } from "../../daemon/errors.ts";
import { plainName } from "../../daemon/plain-name.ts";
import { DOWNLOAD_WAIT_MS_DEFAULT, REPLY_TIMEOUT_MS } from "../../limits.ts";
import type { FileView } from "../../peer/files/api.ts";
import { type Client, path } from "../client.ts";
import type { Context } from "../context.ts";
import { commandError } from "../errors.ts";
import { shortId, sizeOf } from "../format.ts";
import { writeOutputFile } from "../output-file.ts";
import { withProgress } from "../progress.ts";

export interface GetFlags {
  overwrite?: boolean;
  timeout?: number;
}

export async function getFile(
  context: Context,
  id: string,
  target: string | undefined,
  flags: GetFlags,
): Promise<void> {
  if (target === "-" && context.flags.json)
    throw commandError("usage", "Standard output can hold the file or --json, not both.");
  const { api } = await context.network();
  const file = await api.get<FileView>(path`/files/${id}/status`);
  // With the id in front, a sender cannot make it a name that some program acts on, such as Makefile.
  const saved = target ?? `${shortId(file.id)}-${plainName(file.name)}`;
  await withProgress((progress) => {
    const pieces = () => piecesOf(api, file, flags.timeout ?? DOWNLOAD_WAIT_MS_DEFAULT, progress.of("Fetching"));
    return saved === "-" ? print(pieces()) : writeOutputFile(saved, flags.overwrite ?? false, pieces);
  });
  if (saved === "-") return;
  context.show(
    { ...file, state: "here", held_bytes: file.size, path: saved },
    `Wrote ${saved} (${sizeOf(file.size)}).`,
  );
}

async function print(pieces: AsyncIterable<Uint8Array>): Promise<void> {
  try {
    await pipeline(pieces, process.stdout, { end: false });
  } catch (error) {
    if (codeOf(error) !== "EPIPE") throw error;
  }
}

/** A reply that has begun can only break off. Asking for the rest brings either that or the reason. */
async function* piecesOf(api: Client, { id, size }: FileView, waitMs: number, onProgress: (fraction: number) => void) {
  let [got, heardAt] = [0, performance.now()];
  while (got < size) {
    const [gotBefore, leftMs] = [got, Math.max(0, Math.round(heardAt + waitMs - performance.now()))];
    try {
      const input = {
        query: { wait_ms: leftMs },
        headers: { range: `bytes=${got}-` },
        timeoutMs: waitMs + REPLY_TIMEOUT_MS,
      };
      for await (const piece of await api.bytes("GET", path`/files/${id}`, input)) {
        heardAt = performance.now();
        got += piece.length;
        onProgress(got / size);
        yield piece;
      }
    } catch (error) {
      if (codeOf(error) !== "daemon_lost" || got === gotBefore) throw error;
    }
  }
}
