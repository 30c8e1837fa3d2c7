import { NO_BYTES } from "../../crypto/bytes.ts";
import { OFFER_INTERVAL_MS, SUMMARY_DELAY_MS, WITHHOLDING_MS } from "../../limits.ts";
import { tell } from "../../mailbox/news.ts";
import { boxOf } from "../../mailbox/places.ts";
import { Stamps, withoutStamp } from "../../mailbox/stamps.ts";
import type { Change } from "../../pipeline/replica.ts";
import type { Contact } from "../../proofs/contact.ts";
import type { Exchange } from "../../sync/exchange.ts";
import { joinPushes } from "../../sync/push.ts";
import { hasOurContent, isExhausted, isSettled, summaryFor } from "../../sync/round.ts";
import type { Wiring } from "../../sync/session.ts";
import { ask, type Task } from "../../sync/tasks.ts";
import { inquire } from "../../sync/vetting.ts";
import type { SignedRoster } from "../../wire/mailbox.ts";
import type { Message, MessageOf } from "../../wire/messages.ts";
import { isProofMessage } from "../../wire/proofs.ts";
import { decodeRecord, LANES } from "../../wire/record.ts";
import type { NetworkProofs } from "../proofs/proofs.ts";
import { BoxChannel } from "./box-channel.ts";
import { Errands } from "./errands.ts";
import { RosterDuty } from "./roster-duty.ts";
import { Visit, type Whereabouts } from "./visit.ts";

export interface BoxVisitOptions extends Wiring {
  exchange: Exchange;
  proofs: Pick<NetworkProofs, "met" | "reached" | "receive">;
  controlKey: Uint8Array;
  /** The mailbox has been removed, and has all the news of that. */
  onParted(): void;
}

/** This device at the network's box in one mailbox. It syncs as with a neighbour, but believes nothing and gives no key. */
export class BoxVisit {
  readonly visit: Visit<BoxChannel>;
  readonly duty: RosterDuty;
  readonly errands: Errands;
  whereabouts: Whereabouts;
  /** The mailbox has been removed. It gets only the `auth` lane, from which those who were away learn where to go. */
  isParting = false;
  /** What it said when it last shut us out, unless it has let us in since. */
  shutOut: MessageOf<"shut_out"> | undefined;
  /** By the steady clock. */
  seenAt: number | undefined;
  /** Records that came with a wrong stamp, since the start. */
  altered = 0;
  readonly #options: BoxVisitOptions;
  readonly #followUpSoon: () => void;
  readonly #offerAgainSoon: () => void;
  /** When a pull last began or brought something, and how many records we had then. */
  #progress = { at: 0, records: 0 };
  #restsUntil = 0;

  constructor(options: BoxVisitOptions, whereabouts: Whereabouts) {
    const { replica, exchange, controlKey } = options;
    const stamps = new Stamps(replica.crypto, controlKey);
    this.#options = options;
    this.whereabouts = whereabouts;
    this.duty = new RosterDuty(replica, whereabouts.id);
    this.errands = new Errands(replica, exchange.set, whereabouts.id, this.duty);
    this.visit = new Visit(options, {
      place: boxOf(replica.crypto, controlKey, whereabouts.id),
      whereabouts: () => this.whereabouts,
      newChannel: (other) => new BoxChannel(replica.clock, this.visit.timers, other, stamps),
      onMessages: (channel, messages) => {
        for (const message of joinPushes(messages)) this.#receive(channel, message);
      },
      onTick: (channel) => this.#tick(channel),
    });
    this.#followUpSoon = this.visit.timers.soon(
      () => SUMMARY_DELAY_MS,
      () => this.#followUp(false),
    );
    this.#offerAgainSoon = this.visit.timers.soon(() => OFFER_INTERVAL_MS, this.#followUpSoon);
  }

  /** Set while it lets us in. */
  get channel(): BoxChannel | undefined {
    return this.visit.channel?.news && this.visit.channel;
  }

  /** The same, for the watch on its log and for receipts. */
  get contact(): Contact | undefined {
    const { channel } = this;
    const { signingKey: publicKey, tag: box } = this.visit;
    return channel && { peer: channel.peer, publicKey, box, send: (message) => channel.send(message) };
  }

  /** Whether it has for some time been listing records that it does not deliver. */
  get isWithholding(): boolean {
    const { clock, failure, turnedAway } = this.#options.replica;
    const now = clock.steadyMs();
    // A pull also leaves records behind if we had no room for them.
    if (!this.channel || failure?.error.code === "no_space" || turnedAway > 0) return false;
    const since = LANES.map((lane) => this.channel?.unfinishedSince[lane] ?? now);
    return now < this.#restsUntil || now - Math.min(...since) >= WITHHOLDING_MS;
  }

  committed({ dropped, reopened }: Change): void {
    if (this.channel && (reopened.length > 0 || dropped.some(({ isGone }) => isGone))) this.channel.outdatePull();
    this.#followUpSoon();
  }

  #receive(channel: BoxChannel, message: Message): void {
    const { exchange } = this.#options;
    switch (message.type) {
      case "box_summary":
        this.#hearSummary(channel, message);
        break;
      case "shut_out":
        this.#hearShutOut(channel, message);
        break;
      case "push":
      case "records":
        exchange.receive(channel, { ...message, records: this.#genuine(channel, message.records) });
        this.#followUpSoon();
        break;
      case "sketch":
      case "list":
        exchange.receive(channel, message);
        this.#followUpSoon();
        break;
      case "get_sketch":
      case "get_list":
        if (this.isParting && message.lane === "content") channel.send(nothingFor(message));
        else exchange.receive(channel, message);
        break;
      case "get_records":
      case "get_chunk":
      case "chunk":
      case "no_chunk":
        exchange.receive(channel, message);
        break;
      case "case":
        channel.tasks.resume({ ...message, records: this.#genuine(channel, message.records) });
        break;
      case "parcels":
        channel.tasks.resume(message);
        if (channel.files.toSend > 0 && channel.news?.room.content) this.#offerAgainSoon();
        break;
      case "box":
      case "done":
      case "letters":
        channel.tasks.resume(message);
        break;
      default:
        this.#hearOfLog(message);
    }
  }

  /** It answers for its log, and may ask nothing of ours. */
  #hearOfLog(message: Message): void {
    const { contact } = this;
    const isAnswer = isProofMessage(message) && message.type !== "get_log_head" && message.type !== "get_receipt";
    if (contact && isAnswer) this.#options.proofs.receive(contact, message);
    else this.#options.replica.countDrop("unexpected_message");
  }

  #genuine(channel: BoxChannel, stamped: Uint8Array[]): Uint8Array[] {
    const { replica } = this.#options;
    return stamped.flatMap((bytes) => {
      const record = channel.unstamp(bytes);
      if (record) return [record];
      this.altered++;
      replica.countDrop("bad_stamp");
      // While the box holds this copy, it asks nobody for a sound one.
      const spoilt = decodeRecord(replica.crypto, withoutStamp(bytes));
      if (spoilt) channel.onGone?.(spoilt.digest);
      return [];
    });
  }

  #hearSummary(channel: BoxChannel, news: MessageOf<"box_summary">): void {
    const { replica, exchange, proofs } = this.#options;
    const isFirst = !channel.news;
    this.visit.succeeded();
    this.shutOut = undefined;
    this.seenAt = replica.clock.steadyMs();
    channel.news = news;
    if (isFirst && this.contact) proofs.met(this.contact);
    if (hasOurContent(exchange.set, news.summary)) proofs.reached(channel.peer);
    if (!channel.tasks.isRunning("pull")) this.#progress.at = this.seenAt;
    if (this.seenAt >= this.#restsUntil) exchange.receive(channel, { type: "summary", summary: news.summary });
    this.#followUp(false);
  }

  #hearShutOut(channel: BoxChannel, message: MessageOf<"shut_out">): void {
    this.shutOut = message;
    if (channel.news) channel.tasks.abort();
    channel.news = channel.theirs = channel.box = undefined;
    const lost = this.duty.lost(message.deed, message.number);
    if (lost) channel.tasks.start("restore", restore(lost));
    if (message.isRemoved) channel.tasks.start("inquire", inquire(this.#options.replica));
  }

  #followUp(isOnBeat: boolean): void {
    const { channel } = this;
    if (!channel) return;
    channel.renewOutdatedPull();
    const pair = { set: this.#options.exchange.set, channel };
    channel.hasBeenRead ||= !channel.tasks.isRunning("pull") || isExhausted(pair, "auth");
    if (channel.hasBeenRead) {
      const summary = summaryFor(pair);
      // It asks for nothing of a lane that seems to be the same as its own.
      if (this.isParting && channel.news) summary.content = channel.news.summary.content;
      tell(channel, { type: "summary", summary }, isOnBeat);
    }
    if (!this.isParting) this.errands.start(channel);
    else if (isSettled(pair, "auth") && isExhausted(pair, "content")) channel.tasks.start("part", this.#part());
  }

  *#part(): Task {
    // Only an admin's word closes it.
    yield* ask({ type: "close_box" });
    this.#options.onParted();
  }

  /** Sweeps and witnesses wait for a pull to end, so one that brings nothing is ended, and the next is put off. */
  #tick(channel: BoxChannel): void {
    const { replica, exchange } = this.#options;
    const { auth, content } = exchange.set.sketches;
    const [now, records] = [replica.clock.steadyMs(), auth.size + content.size];
    if (records > this.#progress.records) this.#progress.at = now;
    this.#progress.records = records;
    if (channel.tasks.isRunning("pull") && now - this.#progress.at >= WITHHOLDING_MS) {
      channel.tasks.abort("pull");
      this.#restsUntil = now + WITHHOLDING_MS;
    }
    this.#followUp(true);
  }
}

const nothingFor = ({ type, id }: MessageOf<"get_sketch" | "get_list">): Message =>
  type === "get_list" ? { type: "list", id, digests: NO_BYTES, next: null } : { type: "sketch", id, symbols: NO_BYTES };

function* restore(roster: SignedRoster): Task {
  yield* ask({ type: "put_roster", roster });
}
