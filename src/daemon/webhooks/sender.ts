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
import { type Failure, GONE, post } from "./request.ts";

/** Why the oldest undelivered item has not gone out. */
export interface Failing {
  attempts: number;
  cause: string;
  /** Zero if there will be no further attempt. */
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
      let failure: Failure | undefined;
      try {
        failure = await this.#sendUntilFailure();
      } catch (error) {
        failure = { cause: codeOf(error) ?? "internal" };
        if (this.#isGone()) return;
        if (failure.cause === "internal") this.#ports.log("error", "a webhook's sender failed", { error });
      }
      if (failure && !signal.aborted) await sleep(this.#noteFailure(failure), undefined, { signal }).catch(() => {});
    }
  }

  async #sendUntilFailure(): Promise<Failure | undefined> {
    const { core, log, timing } = this.#ports;
    const { signal } = this.#stopping;
    const { webhooks } = core.network(this.#network);
    const { url, key, mode, feed, isSwitchedOff } = webhooks.open(this.#id, () => this.#wake());
    try {
      if (isSwitchedOff) return await this.#stayOff();
      while (!signal.aborted) {
        const items = feed.read(mode === "push" ? 1 : WEBHOOK_NOTIFY_BATCH);
        const cursor = items.at(-1)?.cursor;
        const body = bodyOf(this.#network, mode, items);
        if (cursor === undefined) {
          this.failing = undefined;
          await this.#woken();
        } else if (body !== undefined) {
          const failure = await post({ url, key, cursor, body }, timing.timeoutMs, signal);
          if (failure?.cause === GONE && !signal.aborted) {
            webhooks.switchOff(this.#id);
            log("warn", "a webhook's receiver wants no more calls", { webhook: this.#id });
            return undefined;
          }
          if (failure || signal.aborted) return failure;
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

  #woken(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  /** Shows why nothing is sent, until the webhook is removed. */
  async #stayOff(): Promise<undefined> {
    this.failing = { attempts: 1, cause: GONE, retry_at: 0 };
    await this.#woken();
    return undefined;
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
  #noteFailure({ cause, retryAfterMs = 0 }: Failure): number {
    const { log, timing } = this.#ports;
    const attempts = (this.failing?.attempts ?? 0) + 1;
    const backoffMs = Math.min(timing.retryMsMax, timing.retryFirstMs * 2 ** (attempts - 1));
    const delayMs = retryAfterMs + backoffMs * (1 - Math.random() / 4);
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
