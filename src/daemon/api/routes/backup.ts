/** A backup is made as fast as its reader takes it, a page in each turn, so the daemon goes on answering and syncing. */
import { pipeline } from "node:stream/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { FastifyReply } from "fastify";
import { z } from "zod";
import { loadCrypto } from "../../../crypto/backend.ts";
import { newStretching, passphraseKey } from "../../../crypto/passphrase.ts";
import { SealsyncError } from "../../../errors.ts";
import { BACKUP_IDLE_MS_MAX, PASSPHRASE_FILE_BYTES_MAX } from "../../../limits.ts";
import { ChunkWriter } from "../../../peer/backup/chunks.ts";
import { writeHeader } from "../../../peer/backup/header.ts";
import { systemRandom } from "../../system.ts";
import { type ErrorBody, failureOf } from "../failure.ts";
import { route, type Services } from "../route.ts";

/** The backup that is under way, or the last since the start. */
export interface BackupView extends Partial<ErrorBody> {
  state: "none" | "running" | "done" | "failed";
  /** From 0 to 1. */
  progress: number;
  records: number;
  bytes: number;
}

const backupInput = z.strictObject({ passphrase: z.string().max(PASSPHRASE_FILE_BYTES_MAX) });

const viewOf = (state: BackupView["state"]): BackupView => ({ state, progress: 0, records: 0, bytes: 0 });

let latest = viewOf("none");

export const backupRoutes = [
  route("GET", "/v1/backup", {}, () => latest),
  route("POST", "/v1/backup", { body: backupInput }, async (call) => {
    if (latest.state === "running") throw new SealsyncError("conflict", "A backup is being made. Wait for its end.");
    const view = viewOf("running");
    latest = view;
    try {
      await send(await piecesOf(call, call.body.passphrase, view), call.reply);
      view.state = "done";
    } catch (error) {
      view.state = "failed";
      if (!call.reply.sent) throw error;
    }
  }),
];

async function piecesOf({ core, status, log }: Services, passphrase: string, view: BackupView) {
  const pages = core.backup();
  const crypto = loadCrypto(status().crypto === "noble" ? "noble" : undefined);
  const stretching = newStretching(systemRandom);
  const header = writeHeader(crypto, stretching, await passphraseKey(crypto, passphrase, stretching));
  const writer = new ChunkWriter(crypto, header.key);
  const counted = (piece: Uint8Array) => {
    view.bytes += piece.length;
    return piece;
  };

  return (async function* () {
    yield counted(header.bytes);
    try {
      for (const { sections, progress } of pages) {
        for (const section of sections) {
          if (section.type === "records") view.records += section.records.length;
          yield counted(writer.section(section));
        }
        view.progress = progress;
        await nextTurn();
      }
    } catch (error) {
      // The reply has begun, so all that it can do is break off. The reader then asks here why.
      view.error = failureOf(error, log).body.error;
      throw error;
    }
    yield counted(writer.end());
    log("info", "made a backup", { records: view.records, bytes: view.bytes });
  })();
}

async function send(pieces: AsyncIterable<Uint8Array>, reply: FastifyReply): Promise<void> {
  const response = reply.hijack().raw;
  response.writeHead(200, { "content-type": "application/octet-stream", "cache-control": "no-store" });
  response.setTimeout(BACKUP_IDLE_MS_MAX, () => response.destroy());
  await pipeline(pieces, response);
}
