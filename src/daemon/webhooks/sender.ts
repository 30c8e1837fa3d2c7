import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import {
  WEBHOOK_NOTIFY_BATCH,
  WEBHOOK_RETRY_FIRST_MS,
  WEBHOOK_RETRY_MS_MAX,
  WEBHOOK_TIMEOUT_MS,
} from "../../limits.ts";
import type { Core, FeedItem } from "../../peer/api.ts";
import type { WebhookView } from "../../peer/webhooks/api.ts";
import type { Log } from "../../ports.ts";
import { codeOf } from "../errors.ts";
import { post } from "./request.ts";

/** Why the oldest undelivered item has not gone out. */
export interface Failing {
  attempts: number;
  cause: string;
  retry_at: number;
}

export const TIMING = {
  timeoutMs: WEBHOOK_TIMEOUT_MS,
  retryFirstMs: WEBHOOK_RETRY_FIRST_MS,
  retryMsMax: WEBHOOK_RETRY_MS_MAX,
};

export interface SenderPorts {
  core: Core;
  log: Log;
  timing: typeof TIMING;
}

/**
 * Serves one webhook, a call at a time. Its queue is the store itself, so it holds one item however far behind it is.
 * Each attempt reads anew, so what has been deleted meanwhile is not sent.
 */
export class Sender {
  /** Resolves once it was stopped, or its webhook or network is gone. */
  readonly ended: Promise<void>;
  failing: Failing | undefined;
  readonly #ports: SenderPorts;
  readonly #network: string;
  readonly #id: string;
  readonly #stopping = new AbortController();
  #wake = () => {};

  constructor(ports: SenderPorts, network: string, id: string) {
    this.#ports = ports;
    this.#network = network;
    this.#id = id;
    this.ended = this.#run();
  }

  stop(): void {
    this.#stopping.abort();
    this.#wake();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      let cause: string | undefined;
      try {
        cause = await this.#sendUntilFailure();
      } catch (error) {
        cause = codeOf(error) ?? "internal";
        if (this.#isGone()) return;
        if (cause === "internal") this.#ports.log("error", "a webhook's sender failed", { error });
      }
      if (cause && !signal.aborted) await sleep(this.#noteFailure(cause), undefined, { signal }).catch(() => {});
    }
  }

  async #sendUntilFailure(): Promise<string | undefined> {
    const { core, timing } = this.#ports;
    const { signal } = this.#stopping;
    const { webhooks } = core.network(this.#network);
    const { url, key, mode, feed } = webhooks.open(this.#id, () => this.#wake());
    try {
      while (!signal.aborted) {
        const items = feed.read(mode === "push" ? 1 : WEBHOOK_NOTIFY_BATCH);
        const cursor = items.at(-1)?.cursor;
        const body = bodyOf(this.#network, mode, items);
        if (cursor === undefined) {
          this.failing = undefined;
          await new Promise<void>((resolve) => {
            this.#wake = resolve;
          });
        } else if (body !== undefined) {
          const cause = await post({ url, key, cursor, body }, timing.timeoutMs, signal);
          if (cause || signal.aborted) return cause;
          webhooks.acknowledge(this.#id, cursor);
          this.failing = undefined;
        }
        await nextTurn();
      }
      return undefined;
    } finally {
      feed.close();
    }
  }

  /** A feed also ends when this device joins its network again, and the webhook then lives on. */
  #isGone(): boolean {
    try {
      const { webhooks } = this.#ports.core.network(this.#network).webhooks.list();
      return !webhooks.some(({ id }) => id === this.#id);
    } catch {
      return true;
    }
  }

  /** Returns how long to wait. The jitter keeps the devices that call one server from coming back all at once. */
  #noteFailure(cause: string): number {
    const { log, timing } = this.#ports;
    const attempts = (this.failing?.attempts ?? 0) + 1;
    const delayMs = Math.min(timing.retryMsMax, timing.retryFirstMs * 2 ** (attempts - 1)) * (1 - Math.random() / 4);
    if (cause !== this.failing?.cause) log("warn", "a webhook failed", { webhook: this.#id, cause });
    this.failing = { attempts, cause, retry_at: Math.round(Date.now() + delayMs) };
    return delayMs;
  }
}

function bodyOf(network: string, mode: WebhookView["mode"], items: FeedItem[]): string | undefined {
  const news = items.find(({ kind }) => kind !== "ready" && kind !== "progress");
  if (!news) return undefined;
  return JSON.stringify(mode === "push" ? { type: news.kind, network, data: news.data } : { type: "notify", network });
}
