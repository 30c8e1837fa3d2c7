import { STRANGER_CHANNELS_MAX } from "../limits.ts";
import type { HostId } from "../ports.ts";
import type { Message, MessageOf } from "../wire/messages.ts";
import { Channel } from "./channel.ts";
import { Exchange, type ExchangeOptions } from "./exchange.ts";
import { joinPushes } from "./push.ts";
import type { Session, Wiring } from "./session.ts";
import type { Timers } from "./timers.ts";
import { inquire, serveCase, vet } from "./vetting.ts";

export interface ChannelsOptions extends Omit<ExchangeOptions, "trusted" | "neighbours"> {
  /** A neighbour has accepted us as a member. */
  onAccepted(channel: Channel): void;
  /** A neighbour holds us to be excluded, as we do ourselves. */
  onExclusionHeard(): void;
}

/** One network's open channels, and the rule that only a current member is served or heard. */
export class Channels {
  readonly exchange: Exchange;
  readonly #wiring: Wiring;
  readonly #timers: Timers;
  readonly #options: ChannelsOptions;
  readonly #open = new Map<HostId, Channel>();

  constructor(wiring: Wiring, timers: Timers, options: ChannelsOptions) {
    this.#wiring = wiring;
    this.#timers = timers;
    this.#options = options;
    this.exchange = new Exchange(wiring, timers, {
      ...options,
      trusted: () => this.trusted(),
      neighbours: () => this.neighbours(),
    });
  }

  all(): Channel[] {
    return [...this.#open.values()];
  }

  has(host: HostId): boolean {
    return this.#open.has(host);
  }

  /** Trust is never stored: it is asked of the membership each time, so it ends with the commit of a removal. */
  trusted(): Channel[] {
    return this.all().filter((channel) => this.#isTrusted(channel));
  }

  /** The channels on which each side holds the other to be a member. */
  neighbours(): Channel[] {
    return this.trusted().filter(({ theirs }) => theirs);
  }

  /** Makes a session the newest of its channel, opening that if need be. */
  adopt(session: Session, messages: Message[]): void {
    const { host, peer } = session.other;
    if (this.#open.get(host)?.peer !== peer)
      this.#replace(new Channel(this.#wiring.replica.clock, this.#timers, session.other));
    const channel = this.#open.get(host) as Channel;
    channel.adopt(session);
    session.onMessages = (batch) => this.#receive(channel, batch);
    // The other side may have restarted and forgotten all that we told it.
    channel.stance = undefined;
    this.#review(channel);
    this.#receive(channel, messages);
  }

  /** Acts on changes of membership. */
  review(): void {
    for (const channel of this.all()) this.#review(channel);
  }

  close(channel: Channel): void {
    channel.send({ type: "close" });
    this.forget(channel.host);
  }

  forget(host: HostId): void {
    this.#open.get(host)?.close();
    this.#open.delete(host);
  }

  #isTrusted({ peer }: Channel): boolean {
    return this.#wiring.replica.isMember(peer);
  }

  #replace(channel: Channel): void {
    this.forget(channel.host);
    const [oldest, ...strangers] = this.all().filter((each) => !this.#isTrusted(each));
    if (oldest && strangers.length + 1 >= STRANGER_CHANNELS_MAX && !this.#isTrusted(channel)) this.close(oldest);
    this.#open.set(channel.host, channel);
  }

  #review(channel: Channel): void {
    const stance = this.#isTrusted(channel) ? "trusted" : "vetted";
    if (channel.stance === stance) return;
    channel.stance = stance;
    if (stance === "trusted") {
      channel.tasks.abort("vet");
      if (channel.caseWithheld) this.#answerDoubt(channel, channel.caseWithheld);
      channel.send({ type: "summary", summary: this.exchange.summaryTo(channel.peer) });
    } else {
      channel.tasks.abort("pull");
      channel.theirs = undefined;
      channel.tasks.start("vet", vet(this.#wiring.replica, channel));
    }
  }

  #receive(channel: Channel, messages: Message[]): void {
    const { replica } = this.#wiring;
    for (const message of joinPushes(messages)) {
      if (this.#open.get(channel.host) !== channel) return;
      if (this.#hearAnyone(channel, message)) continue;
      if (message.type === "summary" || message.type === "level") channel.doubtedAt = undefined;
      const wasAccepted = channel.theirs !== undefined;
      if (!this.#isTrusted(channel)) replica.countDrop("not_member");
      else if (!this.exchange.receive(channel, message)) replica.countDrop("unexpected_message");
      else channel.heardAt = replica.clock.steadyMs();
      if (!wasAccepted && channel.theirs) this.#options.onAccepted(channel);
    }
  }

  /** Handles what even a stranger may say. Returns false for anything else. */
  #hearAnyone(channel: Channel, message: Message): boolean {
    if (message.type === "close") this.forget(channel.host);
    else if (message.type === "offer") channel.nextOffer = message;
    else if (message.type === "clock") channel.hearTime(message.at);
    else if (message.type === "get_case") this.#answerDoubt(channel, message);
    else if (message.type === "case") channel.tasks.resume(message);
    else return false;
    channel.heardAt = this.#wiring.replica.clock.steadyMs();
    return true;
  }

  #answerDoubt(channel: Channel, request: MessageOf<"get_case">): void {
    const { replica } = this.#wiring;
    if (!channel.casePages.take()) {
      replica.countDrop("rate_limited");
      return;
    }
    const page = serveCase(replica, channel, request);
    if (page) channel.send(page);
    channel.caseWithheld = page ? undefined : request;
    if (request.ask === "explain") return;

    channel.theirs = undefined;
    if (page) channel.doubtedAt = replica.clock.steadyMs();
    if (request.ask !== "appeal") return;
    const isNews = replica.projection.membership.status(replica.me.peer) !== "removed";
    if (isNews) channel.tasks.start("inquire", inquire(replica));
    else if (this.#isTrusted(channel)) this.#options.onExclusionHeard();
  }
}
