/** Ways to wait that work in Node and in a browser, and leave no timer or listener behind. */
import { POLL_MS } from "../limits.ts";
import type { NetworkView } from "../peer/views.ts";
import type { Stoppable } from "./api.ts";
import { ApiError } from "./errors.ts";

/** Calls `task` when the signal is aborted, or now if it has been. Returns a way to call that off. */
export function onAbort(signal: AbortSignal | undefined, task: () => void): () => void {
  if (signal?.aborted) task();
  signal?.addEventListener("abort", task);
  return () => signal?.removeEventListener("abort", task);
}

/** For one waiter, who looks at its condition before each wait. */
export class Bell {
  #wake = () => {};

  readonly ring = (): void => this.#wake();

  /** Until the next ring, or for `limitMs` if that comes first. */
  wait(limitMs?: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = limitMs === undefined ? undefined : setTimeout(this.ring, limitMs);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}

/** Ends early if the signal is aborted. */
export async function pause(delayMs: number, signal?: AbortSignal): Promise<void> {
  const bell = new Bell();
  const waiting = bell.wait(delayMs);
  const forget = onAbort(signal, bell.ring);
  await waiting;
  forget();
}

export async function untilReady(status: () => Promise<NetworkView>, { signal }: Stoppable = {}): Promise<NetworkView> {
  for (;;) {
    signal?.throwIfAborted();
    const view = await status();
    if (view.state === "ready") return view;
    if (view.state === "refused" || view.state === "removed") throw new ApiError("not_allowed", view.reason ?? "");
    await pause(POLL_MS, signal);
  }
}
