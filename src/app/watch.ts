/** Keeps a reducer's fold up to date from a stream. */
import { EXPIRY_WAIT_MS_MAX } from "../limits.ts";
import type { EventView } from "../peer/views.ts";
import type { StreamItem } from "./api.ts";
import { Fold } from "./fold.ts";
import type { FoldedEvent, Skip } from "./types.ts";
import { Bell, onAbort, pause } from "./waiting.ts";

type Event = FoldedEvent<EventView>;

export type Handler<State> = (state: State, event: Event) => void;

export class Reduction<State> {
  readonly fold: Fold<State, Event>;
  readonly #handlers: Map<string, Handler<State>>;
  /** The events whose handler's failure has been told of, as they may be folded again and again. */
  readonly #reported = new Set<string>();

  constructor(initial: State, handlers: Map<string, Handler<State>>, onSkip: (skip: Skip) => void) {
    this.#handlers = handlers;
    this.fold = new Fold(initial, (state, event) => {
      const { id, type } = event;
      try {
        handlers.get(type)?.(state, event);
      } catch (error) {
        // It throws at the same point on every device, so their states still agree.
        if (!this.#reported.has(id)) onSkip({ id, type, reason: "handler_threw", message: String(error) });
        this.#reported.add(id);
      }
    });
  }

  take(item: StreamItem): void {
    if (item.kind === "delete") this.fold.remove(item.data.id);
    if ((item.kind !== "event" && item.kind !== "edit") || !this.#handlers.has(item.data.type)) return;
    const { user, peer } = item.data.author;
    this.fold.put({ ...item.data, author: { user, peer } });
  }
}

/** The stream is read apart from the folding, so that a burst of late events costs one refold and not one each. */
export async function* watch<State>(
  reduction: Reduction<State>,
  follow: (signal: AbortSignal) => AsyncIterable<StreamItem>,
  signal: AbortSignal | undefined,
): AsyncIterable<State> {
  const { fold } = reduction;
  const bell = new Bell();
  const ending = new AbortController();
  let isReady = false;
  let failure: { error: unknown } | undefined;
  const read = async () => {
    for await (const item of follow(ending.signal)) {
      reduction.take(item);
      isReady ||= item.kind === "ready";
      if (isReady) bell.ring();
    }
  };
  const end = () => {
    ending.abort();
    bell.ring();
  };
  const forget = onAbort(signal, end);
  read()
    .catch((error) => {
      failure = { error };
    })
    .finally(end);

  try {
    while (!isReady && !ending.signal.aborted) await bell.wait();
    for (let isFirst = true; !ending.signal.aborted; isFirst = false) {
      const untilExpiryMs = fold.expire(Date.now()) - Date.now();
      if (isFirst || fold.isStale) {
        const startedAt = performance.now();
        const state = fold.state();
        const tookMs = performance.now() - startedAt;
        yield state;
        // History arrives newest first, so each batch of it means a refold. This leaves half of the time to syncing.
        await pause(tookMs, ending.signal);
      } else await bell.wait(Math.min(untilExpiryMs, EXPIRY_WAIT_MS_MAX));
    }
    if (failure) throw failure.error;
  } finally {
    forget();
    end();
  }
}
