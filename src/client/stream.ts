/** A stream that outlives its connections. `EventSource` cannot send a token, nor hold the sender back. */
import type { StreamItem } from "../app/api.ts";
import { ApiError, type ApiErrorCode } from "../app/errors.ts";
import { onAbort, pause } from "../app/waiting.ts";
import { RECONNECT_FIRST_MS, RECONNECT_MS_MAX, STREAM_SILENCE_MS_MAX } from "../limits.ts";
import type { FeedItem } from "../peer/api.ts";
import { lost, piecesOf, refusalIn } from "./http.ts";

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
  const decoder = new TextDecoder();
  let silence = setTimeout(end, STREAM_SILENCE_MS_MAX);
  let rest = "";
  try {
    for await (const piece of piecesOf(await open(ending.signal))) {
      // The time that our own reader takes is no silence of the daemon's.
      clearTimeout(silence);
      const blocks = (rest + decoder.decode(piece, { stream: true })).split("\n\n");
      rest = blocks.pop() ?? "";
      for (const block of blocks) yield* itemIn(block);
      silence = setTimeout(end, STREAM_SILENCE_MS_MAX);
    }
  } finally {
    clearTimeout(silence);
    forget();
  }
}

/** A keep-alive has none. */
function itemIn(block: string): FeedItem[] {
  const lines = block.split("\n");
  const field = (name: string) => lines.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
  const kind = field("event");
  if (kind === undefined) return [];
  const data: unknown = JSON.parse(field("data") ?? "null");
  if (kind === "error") throw refusalIn(data);
  return [{ kind, data, cursor: field("id") } as FeedItem];
}
