import type { DropReason } from "../pipeline/envelopes.ts";
import type { HostId } from "../ports.ts";
import { Answerer } from "../sync/answerer.ts";
import { Channel } from "../sync/channel.ts";
import type { Door } from "../sync/doors.ts";
import type { Party, Session, Wiring } from "../sync/session.ts";
import type { Subscriber } from "../sync/switchboard.ts";
import type { Timers } from "../sync/timers.ts";
import type { GroupId } from "../wire/ids.ts";
import type { Message } from "../wire/messages.ts";

export interface DeskOptions {
  /** A session has opened, on a new channel or an old one. The caller waits for a first message. */
  onSession(channel: Channel): void;
  onMessages(channel: Channel, messages: Message[]): void;
  onClosed?(channel: Channel): void;
}

/** A mailbox's channels at one place. It only ever answers: callers knock, renew their sessions and keep them alive. */
export class Desk implements Subscriber {
  readonly wiring: Wiring<Party>;
  readonly #timers: Timers;
  readonly #options: DeskOptions;
  readonly #answerer: Answerer;
  readonly #channels = new Map<HostId, Channel>();

  constructor(front: Wiring<Party>, tag: GroupId, timers: Timers, options: DeskOptions) {
    this.wiring = { ...front, replica: { ...front.replica, id: tag } };
    this.#timers = timers;
    this.#options = options;
    this.#answerer = new Answerer(this.wiring, {
      onSyncRequest: (session) => this.#adopt(session),
      onJoinRequest: () => undefined,
      recoveryNumber: () => 0,
    });
    front.switchboard.subscribe(tag, this);
  }

  /** Oldest first. */
  channels(): Channel[] {
    return [...this.#channels.values()];
  }

  knocked(host: HostId, door: Door, nonce: Uint8Array): void {
    this.#answerer.hello(host, door, { type: "hello", nonce, recovering: null });
  }

  /** Forgets old secrets and silent callers. */
  tidy(): void {
    this.#answerer.expirePrekeys();
    for (const channel of this.channels()) if (!channel.expire()) this.close(channel);
  }

  close(channel: Channel): void {
    channel.send({ type: "close" });
    this.#forget(channel.host);
  }

  stop(): void {
    for (const channel of this.channels()) this.close(channel);
    this.wiring.switchboard.unsubscribe(this.wiring.replica.id);
  }

  disconnected(host: HostId): void {
    this.#forget(host);
    this.#answerer.forget(host);
  }

  dropped(reason: DropReason): void {
    this.wiring.replica.countDrop(reason);
  }

  attempt(task: () => void): void {
    this.#timers.attempt(task);
  }

  #adopt(session: Session): void {
    const { host, peer } = session.other;
    if (this.#channels.get(host)?.peer !== peer) this.#forget(host);
    const channel = this.#channels.get(host) ?? new Channel(this.wiring.replica.clock, this.#timers, session.other);
    this.#channels.set(host, channel);
    channel.adopt(session);
    session.onMessages = (messages) => {
      const end = messages.findIndex(({ type }) => type === "close");
      this.#options.onMessages(channel, end < 0 ? messages : messages.slice(0, end));
      if (end >= 0) this.#forget(host);
    };
    this.#options.onSession(channel);
  }

  #forget(host: HostId): void {
    const channel = this.#channels.get(host);
    if (!channel) return;
    this.#channels.delete(host);
    channel.close();
    this.#options.onClosed?.(channel);
  }
}
