import { sameBytes } from "../crypto/bytes.ts";
import { hash } from "../crypto/derive.ts";
import { NO_SPACE_PAUSE_MS, SESSION_MS_MAX, SUMMARY_DELAY_MS } from "../limits.ts";
import type { Change, Replica } from "../pipeline/replica.ts";
import { takeRecords } from "../pipeline/runner.ts";
import type { PeerId } from "../wire/ids.ts";
import { LEVEL_SUM_BYTES, type Message, type MessageOf, type Summary } from "../wire/messages.ts";
import { LANES } from "../wire/record.ts";
import type { Channel } from "./channel.ts";
import { auditContent, pullLane } from "./pull.ts";
import { type Arrival, Pusher } from "./push.ts";
import { chance } from "./rate.ts";
import { RecordSet } from "./record-set.ts";
import { repairKeys } from "./repair.ts";
import { isLevel, type KeyRepair, type Round } from "./round.ts";
import { serve } from "./serve.ts";
import type { Wiring } from "./session.ts";
import { unmatchable } from "./sketch.ts";
import type { Task } from "./tasks.ts";
import type { Timers } from "./timers.ts";

export interface ExchangeOptions {
  repair: KeyRepair;
  /** The channels whose other end is a member now. */
  trusted(): Channel[];
  /** Those of them that hold us to be one too. */
  neighbours(): Channel[];
  /** The mailboxes that have let us in. They are pushed to and pulled from, and are given no key. */
  mailboxes(): Channel[];
  /** Called each time we hold all of a neighbour's `auth` lane, and its keys. */
  onAuthSynced(): void;
  onComparing(channel: Channel): ReturnType<NonNullable<Round["onComparing"]>>;
  onEphemeral(channel: Channel, message: MessageOf<"ephemeral">): void;
  /** Gets any other message from a member, and returns whether it knew it. */
  onOtherMessage(channel: Channel, message: Message): boolean;
}

/** What passes between members: summaries, pushes, and the requests and replies of a pull. */
export class Exchange {
  readonly set: RecordSet;
  readonly #wiring: Wiring;
  readonly #options: ExchangeOptions;
  readonly #pusher: Pusher;
  readonly #compareSoon: () => void;
  /** For each pull of the `auth` lane that is under way, the last event that we held when it began. */
  readonly #catchUps = new Map<Channel, number>();
  readonly #carriedKeysAt = new WeakMap<Channel, number>();
  readonly #neighboursTold = new WeakMap<Channel, number>();
  #arrival: Arrival | undefined;
  #changedAt = 0;
  #recordsServed = 0;

  constructor(wiring: Wiring, timers: Timers, options: ExchangeOptions) {
    this.set = new RecordSet(wiring.replica.store);
    this.#wiring = wiring;
    this.#options = options;
    this.#pusher = new Pusher(wiring, timers, () => [...options.neighbours(), ...options.mailboxes()]);
    this.#compareSoon = timers.soon(
      () => SUMMARY_DELAY_MS,
      () => this.#compareAfterChange(),
    );
  }

  /** Events numbered above this came as part of a history that is still arriving. */
  get settledSeq(): number {
    return Math.min(...this.#catchUps.values());
  }

  /** How many records neighbours have pulled from us since the start. */
  get recordsServed(): number {
    return this.#recordsServed;
  }

  get isPulling(): boolean {
    const { neighbours, mailboxes } = this.#options;
    return [...neighbours(), ...mailboxes()].some(({ tasks }) => tasks.isRunning("pull"));
  }

  /** The channels whose live transit secrets would open a recorded frame with group keys in it. */
  carriersOfKeys(channels: Channel[]): Channel[] {
    const now = this.#wiring.replica.clock.steadyMs();
    return channels.filter((channel) => now - (this.#carriedKeysAt.get(channel) ?? -SESSION_MS_MAX) < SESSION_MS_MAX);
  }

  /** The same for one peer. One that the network's rules have left behind must never think itself in sync. */
  summaryTo(peer: PeerId, summary = this.summary()): Summary {
    if (!this.#wiring.replica.projection.rules.isLeftBehind(peer)) return summary;
    return { ...summary, auth: unmatchable(summary.auth) };
  }

  summary(): Summary {
    const { auth, content } = this.set.sketches;
    return {
      auth: auth.fingerprint(),
      content: content.fingerprint(),
      busy: this.isPulling,
      neighbours: this.#options.neighbours().length,
      sated: null,
    };
  }

  /** Tells neighbours what we have, and takes up any pull that was left unfinished. */
  compare(channels = this.#options.trusted()): void {
    const summary = this.summary();
    for (const channel of channels) {
      channel.send(this.#summaryFor(channel, summary));
      if (LANES.some((lane) => channel.unfinishedSince[lane] !== undefined)) this.#pull(channel);
    }
    this.set.saveIfDue();
  }

  /** `message` must be from a member, or be one that a mailbox may send. Returns false if it is not one of ours. */
  receive(channel: Channel, message: Message): boolean {
    const { replica, switchboard } = this.#wiring;
    const carriesKeys =
      message.type === "get_keys" ? message.hints.length : message.type === "keys" && message.keys.length;
    if (carriesKeys) this.#carriedKeysAt.set(channel, replica.clock.steadyMs());
    switch (message.type) {
      case "summary":
        channel.theirs = { ...message.summary, at: replica.clock.steadyMs() };
        this.#pull(channel);
        return true;
      case "level":
        this.#hearLevel(channel, message.sum);
        return true;
      case "push":
        if (!this.#isPaused) this.#take(channel, message.records, message.reached);
        return true;
      case "ephemeral":
        this.#options.onEphemeral(channel, message);
        return true;
      case "get_sketch":
      case "get_list":
      case "get_records":
        if (!switchboard.transport.isCongested(channel.host))
          this.#answer(channel, serve(this.#round(channel), message));
        return true;
      case "get_keys":
        if (!switchboard.transport.isCongested(channel.host))
          channel.send({
            type: "keys",
            id: message.id,
            keys: this.#options.repair.handOver(channel.peer, message.hints),
          });
        return true;
      case "sketch":
      case "list":
      case "records":
      case "keys":
        channel.tasks.resume(message);
        return true;
      default:
        return this.#options.onOtherMessage(channel, message);
    }
  }

  committed(change: Change): void {
    this.set.apply(change);
    if (change.reopened.length > 0) for (const channel of this.#options.trusted()) channel.exhausted = {};
    if (change.added.length === 0 && !change.dropped.some(({ wasHeld }) => wasHeld)) return;
    this.#changedAt = this.#wiring.replica.clock.steadyMs();
    this.#compareSoon();
    this.#pusher.committed(change, this.#arrival);
  }

  #answer(channel: Channel, reply: Message): void {
    if ("records" in reply) this.#recordsServed += reply.records.length;
    channel.send(reply);
  }

  /** Between neighbours at rest this is all that passes, so it is kept short. */
  #summaryFor(channel: Channel, summary: Summary): Message {
    const altered = this.summaryTo(channel.peer, summary);
    if (altered !== summary) return { type: "summary", summary: altered };
    const differing = LANES.filter((lane) => !isLevel({ set: this.set, channel }, lane));
    const wasTold = this.#neighboursTold.get(channel) === summary.neighbours;
    if (differing.length === 0 && !summary.busy && wasTold) return { type: "level", sum: this.#sumOf(summary) };
    this.#neighboursTold.set(channel, summary.neighbours);
    const exhausted = this.#wiring.replica.hasPutOff ? {} : channel.exhausted;
    const sated = Object.fromEntries(differing.map((lane) => [lane, exhausted[lane]]));
    return { type: "summary", summary: differing.length > 0 ? { ...summary, sated } : summary };
  }

  /** A neighbour that is wrong about being level learns so from our summary. */
  #hearLevel(channel: Channel, sum: Uint8Array): void {
    const ours = this.summary();
    const summary = { ...ours, busy: false, neighbours: channel.theirs?.neighbours ?? 0 };
    if (sameBytes(sum, this.#sumOf(ours))) this.receive(channel, { type: "summary", summary });
    else channel.send({ type: "summary", summary: this.summaryTo(channel.peer, ours) });
  }

  #sumOf({ auth, content }: Summary): Uint8Array {
    return hash(this.#wiring.replica.crypto, "level-sum", auth, content).subarray(0, LEVEL_SUM_BYTES);
  }

  /** While records keep coming, most differences are only pushes under way, so one neighbour at a time is enough. */
  #compareAfterChange(): void {
    const { clock, random } = this.#wiring.replica;
    const isFlowing = clock.steadyMs() - this.#changedAt < SUMMARY_DELAY_MS / 2;
    const all = this.#options.trusted();
    if (isFlowing) this.#compareSoon();
    this.compare(isFlowing ? all.splice(Math.floor(chance(random) * all.length), 1) : all);
  }

  /** On a full disk, whatever we fetched could not be stored. */
  get #isPaused(): boolean {
    const { failure, clock } = this.#wiring.replica;
    return failure?.error.code === "no_space" && clock.steadyMs() - failure.at < NO_SPACE_PAUSE_MS;
  }

  #pull(channel: Channel): void {
    if (channel.theirs && !this.#isPaused) channel.tasks.start("pull", this.#pullAll(this.#round(channel)));
  }

  *#pullAll(round: Round<Replica>): Task {
    const { replica, channel } = round;
    replica.takeUpPutOff();
    this.#catchUps.set(channel, replica.store.events.lastSeq());
    let isWhole: boolean;
    try {
      isWhole = yield* pullLane(round, "auth");
    } finally {
      this.#catchUps.delete(channel);
    }
    if (!replica.isMember()) return;
    // Over the quota nothing is parked, so a delete under a key that we lack comes in only after that key.
    const mayHaveKeys = replica.isMember(channel.peer);
    if (mayHaveKeys && (isWhole || replica.isOverQuota())) yield* repairKeys(round, this.#options.repair);
    if (!isWhole) return;
    this.#options.onAuthSynced();
    if (!replica.isOverQuota()) yield* pullLane(round, "content");
    yield* auditContent(round);
  }

  #round(channel: Channel): Round<Replica> {
    const take = (records: Uint8Array[], isForwarded: boolean) =>
      this.#take(channel, records, isForwarded ? [] : undefined);
    const onComparing = () => this.#options.onComparing(channel);
    return { replica: this.#wiring.replica, set: this.set, channel, take, onComparing };
  }

  #take(channel: Channel, records: Uint8Array[], reached: Arrival["reached"]): void {
    this.#arrival = { channel, records: new Set(records), reached };
    try {
      takeRecords(this.#wiring.replica, records);
    } finally {
      this.#arrival = undefined;
    }
  }
}
