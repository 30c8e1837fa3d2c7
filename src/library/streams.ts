/** The core's feeds, downloads and uploads, as asynchronous iterables. */
import { setImmediate as nextTurn } from "node:timers/promises";
import type { FileInput, FileSource, StreamItem } from "../app/api.ts";
import { ApiError } from "../app/errors.ts";
import { Bell, onAbort } from "../app/waiting.ts";
import { STREAM_BATCH_EVENTS } from "../limits.ts";
import type { Peer } from "../peer/api.ts";
import type { DownloadInput } from "../peer/files/api.ts";
import type { FeedInput } from "../peer/inputs.ts";
import type { Gate } from "./gate.ts";

export interface Way {
  gate: Gate;
  peer(): Peer;
}

/** Ends quietly when the signal is aborted or Sealsync is closed. */
export async function* follow({ gate, peer }: Way, input: FeedInput, signal?: AbortSignal): AsyncIterable<StreamItem> {
  const bell = new Bell();
  const feed = gate.pass(() => peer().events.follow(input, bell.ring));
  let isOpen = true;
  const close = gate.hold(() => {
    isOpen = false;
    feed.close();
    bell.ring();
  });
  const forget = onAbort(signal, close);
  try {
    while (isOpen) {
      const items = gate.pass(() => feed.read(STREAM_BATCH_EVENTS));
      if (items.length === 0) await bell.wait();
      for (const item of items) if (isOpen && item.kind !== "progress") yield item as StreamItem;
      // A long history must not keep timers and sockets waiting.
      if (items.length > 0) await nextTurn();
    }
  } finally {
    forget();
    close();
  }
}

/** Throws if Sealsync is closed meanwhile, since a quiet end would pass for the whole file. */
export async function* download({ gate, peer }: Way, id: string, input: DownloadInput): AsyncIterable<Uint8Array> {
  const bell = new Bell();
  const file = gate.pass(() => peer().files.download(id, input, bell.ring));
  const close = gate.hold(() => {
    file.close();
    bell.ring();
  });
  try {
    for (;;) {
      const next = gate.pass(() => file.read());
      if (next === "done") return;
      if (next === "waiting") await bell.wait();
      else yield await nextTurn(next);
    }
  } finally {
    close();
  }
}

export async function upload({ gate, peer }: Way, source: FileSource, input: FileInput): Promise<{ id: string }> {
  const { tag, ...terms } = input;
  const file = gate.pass(() => peer().files.upload({ ...terms, tags: tag === undefined ? [] : [tag] }));
  const abort = gate.hold(() => file.abort());
  try {
    for await (const bytes of piecesOf(source)) {
      if (!(bytes instanceof Uint8Array))
        throw new ApiError("bad_input", "A file is made of bytes. Encode text first.");
      gate.pass(() => file.write(bytes));
      await nextTurn();
    }
    return gate.pass(() => file.finish());
  } finally {
    abort();
  }
}

function piecesOf(source: FileSource): Iterable<unknown> | AsyncIterable<unknown> {
  if (source instanceof Blob) return source.stream();
  return source instanceof Uint8Array ? [source] : source;
}
