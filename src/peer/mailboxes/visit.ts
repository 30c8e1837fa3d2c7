import { REDIAL_MS_FIRST, REDIAL_MS_MAX, REVISIT_MS_MAX, SUMMARY_INTERVAL_MS } from "../../limits.ts";
import { doorOf, mailboxIdOf, type Place } from "../../mailbox/places.ts";
import type { DropReason } from "../../pipeline/envelopes.ts";
import type { Cancel, HostId } from "../../ports.ts";
import { Call } from "../../sync/call.ts";
import type { Channel } from "../../sync/channel.ts";
import type { Door } from "../../sync/doors.ts";
import type { Other, Party, Session, Wiring } from "../../sync/session.ts";
import type { Subscriber } from "../../sync/switchboard.ts";
import { Timers } from "../../sync/timers.ts";
import type { GroupId } from "../../wire/ids.ts";
import type { Deed, MailboxId } from "../../wire/mailbox.ts";
import type { Message, MessageOf } from "../../wire/messages.ts";

/** A mailbox as an event describes it, or as far as an invite link does. */
export interface Whereabouts {
  id: MailboxId;
  addresses: string[];
  host?: HostId;
  deed?: Deed;
}

export interface VisitOptions<Line extends Channel> {
  place: Place;
  whereabouts(): Whereabouts;
  newChannel(other: Other): Line;
  onMessages(channel: Line, messages: Message[]): void;
  onTick(channel: Line): void;
}

/** Keeps a channel to one place at one mailbox: it dials, knocks, renews the session, and backs off when that fails. */
export class Visit<Line extends Channel> implements Subscriber {
  readonly timers: Timers;
  /** Stands for the network's id in all that the mailbox sees or signs. */
  readonly tag: GroupId;
  channel: Line | undefined;
  /** The mailbox's, once it has proved that it holds it. */
  signingKey: Uint8Array | undefined;
  /** Why the last attempt came to nothing. */
  failure: "unreachable" | "unanswered" | MessageOf<"turned_away">["reason"] | undefined;
  readonly #wiring: Wiring<Party>;
  readonly #options: VisitOptions<Line>;
  readonly #door: Door;
  #call: Call | undefined;
  #isDialling = false;
  /** Since the last one that was of use. */
  #attempts = 0;
  #cancelRetry: Cancel = () => {};
  #isStopped = false;

  constructor({ replica, switchboard }: Wiring, options: VisitOptions<Line>) {
    const { crypto, random, clock, me } = replica;
    this.#options = options;
    this.#door = doorOf(crypto, options.place);
    this.tag = this.#door.network;
    const countDrop = (reason: DropReason) => replica.countDrop(reason);
    this.#wiring = { replica: { id: this.tag, crypto, random, clock, me, countDrop }, switchboard };
    this.timers = new Timers(clock, (error) => replica.noteFailure(error));
    switchboard.subscribe(this.tag, this);
    switchboard.openDoor(this.#door);
    this.timers.every(SUMMARY_INTERVAL_MS, () => this.#tick());
    this.moved();
  }

  /** The channel has proved to be of use, so it is opened again at once should it end. */
  succeeded(): void {
    this.#attempts = 0;
  }

  /** Knocks now, also if there is a channel: the mailbox sees a new deed only so. */
  knockAgain(): void {
    this.failure = undefined;
    this.#call?.end(true);
    if (this.channel) this.#knock(this.channel.host);
    else this.moved();
  }

  stop(): void {
    this.#isStopped = true;
    this.channel?.send({ type: "close" });
    this.timers.stop();
    this.channel?.close();
    this.channel = undefined;
    this.#wiring.switchboard.unsubscribe(this.tag);
  }

  atDoor(host: HostId, _door: Door, message: Message): void {
    const call = this.#call?.host === host ? this.#call : undefined;
    if (message.type === "turned_away" && call?.isWaitingFor(message.nonce)) {
      this.failure = message.reason;
      call.end(true);
    } else if (message.type !== "offer")
      this.dropped(message.type === "turned_away" ? "replayed" : "unexpected_message");
    else if (!call?.answered(message)) this.dropped("replayed");
  }

  disconnected(host: HostId): void {
    if (this.channel?.host === host) this.#hangUp();
    if (this.#call?.host === host) this.#call.end(false);
  }

  discovered(host: HostId): void {
    if (this.failure === "unreachable" && host === this.#options.whereabouts().host) this.#retryAfter(0);
  }

  moved(): void {
    this.#attempts = 0;
    this.#retryAfter(0);
  }

  dropped(reason: DropReason): void {
    this.#wiring.replica.countDrop(reason);
  }

  attempt(task: () => void): void {
    this.timers.attempt(task);
  }

  #retryAfter(delayMs: number): void {
    this.#cancelRetry();
    this.#cancelRetry = this.timers.after(delayMs, () => this.#dial());
  }

  #retryLater(): void {
    const delayMsMax = this.failure === "unreachable" ? REDIAL_MS_MAX : REVISIT_MS_MAX;
    this.#retryAfter(Math.min(REDIAL_MS_FIRST * 2 ** this.#attempts, delayMsMax));
  }

  #dial(): void {
    if (this.channel || this.#call || this.#isDialling) return;
    const { switchboard } = this.#wiring;
    const { host, addresses: known } = this.#options.whereabouts();
    const turn = this.#attempts++;
    if (host && switchboard.isConnected(host)) {
      this.#knock(host);
      return;
    }
    const all = [...new Set([...((host && switchboard.nearby.get(host)) || []), ...known])];
    // An invite link names no host, and another daemon may be the quickest to answer at one of its addresses.
    const addresses = host || this.failure !== "unanswered" ? all : all.slice(turn % all.length).slice(0, 1);
    this.#isDialling = true;
    switchboard.transport.dial({ host, addresses }, (reached) => {
      this.#isDialling = false;
      if (this.#isStopped) return;
      if (reached) this.#knock(reached);
      else {
        this.failure = "unreachable";
        this.#retryLater();
      }
    });
  }

  #knock(host: HostId): void {
    const { replica, switchboard } = this.#wiring;
    const { place, whereabouts } = this.#options;
    const { id, deed = null } = whereabouts();
    const front = doorOf(replica.crypto, { kind: "front", id });
    const onEnd = (isAnswered: boolean) => {
      this.#call = undefined;
      if (!isAnswered) this.failure = "unanswered";
      this.#retryLater();
    };
    this.#call = new Call(
      this.#wiring,
      this.timers,
      host,
      {
        door: this.#door,
        recovering: null,
        knock: (nonce) =>
          switchboard.sendAtDoor(host, front, { type: "knock", nonce, kind: place.kind, place: place.id, deed }),
        request: ({ signingKey }, { peer }) => {
          if (mailboxIdOf(peer) !== id) return undefined;
          this.signingKey = signingKey;
          return { type: "sync_request", summary: null };
        },
        onAnswer: (session, messages) => this.#adopt(session, messages),
      },
      onEnd,
    );
    this.#call.attempt();
  }

  #adopt(session: Session, first: Message[]): void {
    if (this.channel?.host !== session.other.host) this.channel?.close();
    const channel = this.channel?.host === session.other.host ? this.channel : this.#options.newChannel(session.other);
    this.channel = channel;
    this.failure = undefined;
    channel.adopt(session);
    session.onMessages = (messages) => {
      channel.heardAt = this.#wiring.replica.clock.steadyMs();
      const end = messages.findIndex(({ type }) => type === "close");
      this.attempt(() => this.#options.onMessages(channel, end < 0 ? messages : messages.slice(0, end)));
      if (end >= 0) this.#hangUp();
    };
    session.onMessages(first);
  }

  #hangUp(): void {
    this.channel?.close();
    this.channel = undefined;
    this.#retryLater();
  }

  #tick(): void {
    const { channel } = this;
    if (!channel) return;
    if (!channel.expire()) {
      this.#hangUp();
      return;
    }
    if (channel.isDueForRenewal && !this.#call) this.#knock(channel.host);
    this.#options.onTick(channel);
  }
}
