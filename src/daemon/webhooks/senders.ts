import type { Peer } from "../../peer/api.ts";
import type { WebhookInput, WebhookView } from "../../peer/webhooks/api.ts";
import type { Warning } from "../status.ts";
import { type Failing, Sender, type SenderPorts, TIMING } from "./sender.ts";

export type WebhookStatusView = WebhookView & { failing?: Failing };

/** A sender for each webhook of a started core. Addresses come from `add` alone, never from anything that is synced. */
export class Senders {
  readonly #ports: SenderPorts;
  readonly #running = new Map<string, Sender>();

  constructor({ core, log }: Omit<SenderPorts, "timing">, timing = TIMING) {
    this.#ports = { core, log, timing };
    for (const { id: network } of core.networks()) {
      for (const { id } of core.network(network).webhooks.list().webhooks) this.#start(network, id);
    }
  }

  add(peer: Peer, input: WebhookInput): WebhookView & { secret: string } {
    const added = peer.webhooks.add(input);
    this.#start(peer.id, added.id);
    return added;
  }

  list(peer: Peer): { webhooks: WebhookStatusView[] } {
    const withStatus = (webhook: WebhookView) => ({ ...webhook, failing: this.#running.get(webhook.id)?.failing });
    return { webhooks: peer.webhooks.list().webhooks.map(withStatus) };
  }

  remove(peer: Peer, reference: string): { id: string } {
    const removed = peer.webhooks.remove(reference);
    this.#running.get(removed.id)?.stop();
    return removed;
  }

  warnings(): Warning[] {
    const count = [...this.#running.values()].filter(({ failing }) => failing).length;
    const message = `Calls to ${count} of this daemon's webhooks fail. See: sealsync webhooks`;
    return count > 0 ? [{ code: "webhook_failing", message }] : [];
  }

  /** Breaks off the calls under way. They are made again after the next start. */
  async stop(): Promise<void> {
    const senders = [...this.#running.values()];
    for (const sender of senders) sender.stop();
    await Promise.all(senders.map(({ ended }) => ended));
  }

  #start(network: string, id: string): void {
    const sender = new Sender(this.#ports, network, id);
    this.#running.set(id, sender);
    void sender.ended.then(() => this.#running.delete(id));
  }
}
