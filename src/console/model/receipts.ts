/** Which other devices a message has reached. */
import { pause } from "../../app/waiting.ts";
import type { Client } from "../../client/index.ts";
import { RECEIPT_POLL_MS } from "../../limits.ts";
import type { ReceiptsView, TallyView } from "../../peer/proofs/api.ts";
import { Store } from "./store.ts";
import type { Timeline } from "./timeline.ts";

export class Receipts {
  /** By event id, whether it has reached any: for this device's messages in the timeline that is followed. */
  readonly delivered = new Store<ReadonlyMap<string, boolean>>(new Map());
  readonly #client: Client;
  readonly #path: string;
  readonly #peer: string;

  constructor(client: Client, network: string, peer: string) {
    this.#client = client;
    this.#path = `/v1/networks/${network}`;
    this.#peer = peer;
  }

  /** Asks the devices that are in reach to sign for it, which takes a moment. */
  of(event: string): Promise<ReceiptsView> {
    return this.#client.request("GET", `${this.#path}/events/${event}/receipts`);
  }

  /** The stream does not tell of deliveries. Returns a way to stop. */
  follow(timeline: Timeline): () => void {
    const ending = new AbortController();
    void this.#poll(timeline, ending.signal);
    return () => ending.abort();
  }

  async #poll(timeline: Timeline, ending: AbortSignal): Promise<void> {
    while (!ending.aborted) {
      // A daemon that does not answer is reported elsewhere, and the marks stay as they are.
      if (!document.hidden) await this.#ask(timeline).catch(() => {});
      await pause(RECEIPT_POLL_MS, ending);
    }
  }

  async #ask(timeline: Timeline): Promise<void> {
    const known = this.delivered.value;
    const ours = timeline.state.value.events.filter(({ author }) => author.peer === this.#peer);
    const events = ours.flatMap(({ id, clock }) => (known.get(id) ? [] : { id, clock }));
    if (events.length === 0) return;
    const { receipts } = await this.#client.request<{ receipts: TallyView[] }>("POST", `${this.#path}/receipts`, {
      body: { events },
    });
    const news = receipts.map(({ id, reached, carriers }) => [id, reached + carriers > 0] as const);
    if (news.every(([id, isDelivered]) => known.get(id) === isDelivered)) return;
    const settled = ours.filter(({ id }) => known.get(id)).map(({ id }) => [id, true] as const);
    this.delivered.set(new Map([...settled, ...news]));
  }
}
