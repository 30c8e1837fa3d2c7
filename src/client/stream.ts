/** A stream that outlives its connections. `EventSource` cannot send a token, nor hold the sender back. */

import type { StreamItem } from "../app/api.ts";
import { ApiError, type ApiErrorCode } from "../app/errors.ts";
import { onAbort, pause } from "../app/waiting.ts";
import { RECONNECT_FIRST_MS, RECONNECT_MS_MAX, STREAM_SILENCE_MS_MAX } from "../limits.ts";
import type { FeedItem } from "../peer/api.ts";
import { lost, piecesOf, refusalIn } from "./http.ts";
import { ServerEvents } from "./server-events.ts";

const PASSING: ApiErrorCode[] = ["no_daemon", "daemon_lost", "too_many_streams"];

export interface StreamSource {
  /** `cursor` is that of the last item, if there has been one. */
  open(cursor: string | undefined, signal: AbortSignal): Promise<Response>;
  signal: AbortSignal | undefined;
  onBreak: ((error: ApiError | undefined) => void) | undefined;
}

/** A stream that cannot be opened throws. Once it has given something, it is opened again for as long as it takes. */
export async function* follow({ open, signal, onBreak }: StreamSource): AsyncIterable<StreamItem> {
  let cursor: string | undefined;
  let wasReady = false;
  let failures = 0;
  while (!signal?.aborted) {
    try {
      for await (const item of connection((ending) => open(cursor, ending), signal)) {
        if (signal?.aborted) return;
        if (failures > 0) onBreak?.(undefined);
        failures = 0;
        cursor = item.cursor;
        if (item.kind === "progress" || (item.kind === "ready" && wasReady)) continue;
        wasReady ||= item.kind === "ready";
        yield item as StreamItem;
      }
      throw lost();
    } catch (error) {
      if (signal?.aborted) return;
      if (cursor === undefined || !(error instanceof ApiError && PASSING.includes(error.code))) throw error;
      if (failures === 0) onBreak?.(error);
      await pause(Math.min(RECONNECT_MS_MAX, RECONNECT_FIRST_MS * 2 ** failures++), signal);
    }
  }
}

async function* connection(
  open: (signal: AbortSignal) => Promise<Response>,
  signal: AbortSignal | undefined,
): AsyncIterable<FeedItem> {
  const ending = new AbortController();
  const end = () => ending.abort();
  const forget = onAbort(signal, end);
  const [decoder, events] = [new TextDecoder(), new ServerEvents()];
  let silence = setTimeout(end, STREAM_SILENCE_MS_MAX);

  try {
    for await (const piece of piecesOf(await open(ending.signal))) {
      // The time that our own reader takes is no silence of the daemon's.
      clearTimeout(silence);
      for (const { name, id, data } of events.take(decoder.decode(piece, { stream: true }))) {
        if (name === "error") throw refusalIn(data);
        yield { kind: name, data, cursor: id } as FeedItem;
      }
      silence = setTimeout(end, STREAM_SILENCE_MS_MAX);
    }
  } finally {
    clearTimeout(silence);
    forget();
  }
}
