/** The network that is open: one stream, and all that it keeps current. */
import { Bell, pause } from "../../app/waiting.ts";
import type { Network, NetworkView, StreamItem } from "../../client/index.ts";
import { RECONNECT_MS_MAX, ROSTER_POLL_MS } from "../../limits.ts";
import type { Daemon } from "./daemon.ts";
import { messageOf } from "./failures.ts";
import type { Outbox } from "./outbox.ts";
import { Receipts } from "./receipts.ts";
import { type Roster, readRoster } from "./roster.ts";
import { Store } from "./store.ts";
import { untilGivingWay, untilSeen } from "./tabs.ts";
import { Unread } from "./unread.ts";

type Listener = (item: StreamItem) => void | Promise<void>;

export class Workspace {
  /** Nothing is shown until the stream is open, so nothing can fall between a read and the stream. */
  readonly state = new Store<{ roster?: Roster; error?: string }>({});
  readonly api: Network;
  readonly unread: Unread;
  readonly outbox: Outbox;
  readonly receipts: Receipts;
  /** The last search. */
  query = "";
  readonly id: string;
  readonly #daemon: Daemon;
  readonly #listeners = new Set<Listener>();
  readonly #bell = new Bell();
  #cursor: string | undefined;
  #isRosterStale = true;
  #rostersAsked = 0;
  #rosterShown = 0;

  constructor(daemon: Daemon, { id, me }: NetworkView) {
    this.id = id;
    this.#daemon = daemon;
    this.api = daemon.client.network(id);
    this.unread = new Unread(this.api, me.user);
    this.outbox = daemon.outboxOf(id);
    this.receipts = new Receipts(daemon.client, id, me.peer);
  }

  /** Returns a way to close it. */
  open(): () => void {
    const closing = new AbortController();
    void this.#follow(closing.signal);
    void this.#keepRoster(closing.signal);
    return () => closing.abort();
  }

  /** The stream waits for each listener. Returns a way to stop. */
  listen(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Resolves once the change is made and shows. */
  async change<Result>(make: (api: Network) => Promise<Result>): Promise<Result> {
    const result = await make(this.api);
    await Promise.all([this.#readRoster(), this.#daemon.refresh()]);
    return result;
  }

  async #follow(closed: AbortSignal): Promise<void> {
    while (!closed.aborted) {
      const ending = new AbortController();
      try {
        const signal = AbortSignal.any([closed, untilGivingWay(ending.signal)]);
        const from = this.#cursor === undefined ? { live: true } : { resume: this.#cursor };
        for await (const item of this.api.events.follow(from, { signal })) await this.#take(item);
        await untilSeen(closed);
      } catch (error) {
        this.state.patch({ error: messageOf(error) });
        await pause(RECONNECT_MS_MAX, closed);
      } finally {
        ending.abort();
      }
    }
  }

  async #take(item: StreamItem): Promise<void> {
    this.#cursor = item.cursor;
    this.unread.take(item);
    for (const listener of this.#listeners) await listener(item);
    if (item.kind !== "ready" && item.kind !== "member" && item.kind !== "slot") return;
    this.#isRosterStale = true;
    this.#bell.ring();
  }

  async #keepRoster(closed: AbortSignal): Promise<void> {
    let readAt: string | undefined;
    while (!closed.aborted) {
      const { records } = this.#daemon.state.value.status?.networks.find(({ id }) => id === this.id) ?? {};
      const holding = `${records?.held} ${records?.awaiting_key} ${records?.awaiting_membership} ${records?.late}`;
      if (this.#cursor !== undefined && (this.#isRosterStale || holding !== readAt)) {
        this.#isRosterStale = false;
        readAt = (await this.#readRoster()) ? holding : undefined;
      }
      if (!this.#isRosterStale || this.#cursor === undefined) await this.#bell.wait(ROSTER_POLL_MS);
    }
  }

  /** Returns whether it could be read. An answer that a later one has overtaken is dropped. */
  async #readRoster(): Promise<boolean> {
    const turn = ++this.#rostersAsked;
    try {
      const roster = await readRoster(this.api);
      if (turn > this.#rosterShown) this.state.set({ roster });
      this.#rosterShown = Math.max(turn, this.#rosterShown);
      await this.unread.count(roster.groups.map(({ id }) => id));
      return true;
    } catch (error) {
      this.state.patch({ error: messageOf(error) });
      return false;
    }
  }
}
