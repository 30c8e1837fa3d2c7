import type { SealsyncError } from "../errors.ts";
import {
  CLOSED_BOX_KEPT_MS,
  MINUTE_MS,
  NO_SPACE_PAUSE_MS,
  STRANGER_CHANNELS_MAX,
  SUMMARY_DELAY_MS,
  SUMMARY_INTERVAL_MS,
} from "../limits.ts";
import type { Change } from "../pipeline/replica.ts";
import type { ChunkStore } from "../ports.ts";
import type { Contact } from "../proofs/contact.ts";
import { Logbook } from "../proofs/logbook.ts";
import type { NetworkStore } from "../store/store.ts";
import type { Channel } from "../sync/channel.ts";
import { pullLane } from "../sync/pull.ts";
import { joinPushes, Pusher } from "../sync/push.ts";
import { type Round, summaryFor } from "../sync/round.ts";
import { serve } from "../sync/serve.ts";
import type { Party, Wiring } from "../sync/session.ts";
import type { Task } from "../sync/tasks.ts";
import { Timers } from "../sync/timers.ts";
import type { PlaceId } from "../wire/mailbox.ts";
import { type Message, unpackDigests } from "../wire/messages.ts";
import { isProofMessage } from "../wire/proofs.ts";
import { LANES, type Lane } from "../wire/record.ts";
import { Desk } from "./desk.ts";
import { Gate } from "./gate.ts";
import { Holdings } from "./holdings.ts";
import { leavesOf } from "./leaves.ts";
import { tell } from "./news.ts";
import { Notices } from "./notices.ts";
import { Parcels } from "./parcels.ts";
import { RelayedHosts } from "./relayed-hosts.ts";
import { rosterInForce } from "./roster.ts";
import { Trays } from "./trays.ts";

export interface BoxOptions {
  chunks: ChunkStore;
  quotaBytes: number;
  /** The trays of the mailbox's other boxes. One who knows an invite must not draw its joiners to another network. */
  foreignTrays(): Set<PlaceId>;
  onFailure(error: SealsyncError): void;
  /** It was closed long enough ago. */
  onOver(): void;
}

const contactOn = (channel: Channel): Contact => ({ peer: channel.peer, send: (message) => channel.send(message) });

/** One network at a mailbox: puts its parts together, and serves the devices that its gate lets in. */
export class Box {
  readonly desk: Desk;
  readonly gate: Gate;
  readonly holdings: Holdings;
  readonly trays: Trays;
  readonly #options: BoxOptions;
  readonly #timers: Timers;
  readonly #notices: Notices;
  readonly #parcels: Parcels;
  readonly #pusher: Pusher;
  readonly #relayed: RelayedHosts;
  readonly #book: Logbook;
  readonly #tellSoon: () => void;
  /** The channels that were let in when we last looked, so that a change is acted on once. */
  readonly #members = new Set<Channel>();
  /** Whose records are being taken, and need not be sent back. */
  #source: Channel | undefined;
  #revision = 0;
  #pausedUntil = 0;

  constructor(front: Wiring<Party>, store: NetworkStore, options: BoxOptions) {
    const { clock } = front.replica;
    this.#options = options;
    this.#timers = new Timers(clock, (error) => {
      if (error.code === "no_space") this.#pausedUntil = clock.steadyMs() + NO_SPACE_PAUSE_MS;
      options.onFailure(error);
    });
    this.desk = new Desk(front, store.id, this.#timers, {
      onSession: (channel) => this.#greet(channel),
      onMessages: (channel, messages) => {
        for (const message of joinPushes(messages)) this.#receive(channel, message);
      },
      onClosed: (channel) => this.#leave(channel),
    });
    const { wiring } = this.desk;
    this.gate = new Gate(wiring.replica, store, () => this.#gateChanged());
    this.holdings = new Holdings(wiring.replica, store, options.quotaBytes, (change) => this.#committed(change));
    this.#notices = new Notices(this.gate, this.holdings);
    this.trays = new Trays(wiring, store, this.#timers, () => this.#revise());
    this.#parcels = new Parcels(wiring, this.holdings, options.chunks, this.#timers, () => this.members());
    this.#pusher = new Pusher(wiring, this.#timers, () => this.members().filter((each) => each !== this.#source));
    this.#relayed = new RelayedHosts(front.switchboard.transport.relaying, store.id);
    const { crypto, random, me } = wiring.replica;
    this.#book = new Logbook({
      crypto,
      clock,
      random,
      timers: this.#timers,
      network: store.id,
      store,
      source: leavesOf(store),
      signer: () => me.signer,
      contacts: () => this.members().map(contactOn),
      isBusy: () => this.members().some(({ tasks }) => tasks.isRunning("pull")),
    });
    this.#tellSoon = this.#timers.soon(
      () => SUMMARY_DELAY_MS,
      () => this.#tellAll(false),
    );
    this.#timers.every(SUMMARY_INTERVAL_MS, () => this.#tick());
    this.#timers.every(MINUTE_MS, () => this.#sweep());
  }

  members(): Channel[] {
    return [...this.#members];
  }

  stop(): void {
    this.#book.stop();
    this.#halt();
  }

  #halt(): void {
    this.#timers.stop();
    this.#relayed.keepOnly(() => false);
    this.trays.stop();
    this.desk.stop();
  }

  erase(): void {
    const { store } = this.holdings;
    store.transaction(() => store.erase());
    this.#halt();
    this.#timers.attempt(() => this.#parcels.erase());
  }

  /** One that is shut out is told so once. Its channel lasts some seconds, to ask why, bring a roster or be let in. */
  #greet(channel: Channel): void {
    const { state } = this.gate;
    if (this.gate.letsIn(channel.peer)) {
      this.#members.add(channel);
      this.holdings.set.forgetRefusals();
      this.#tell(channel, true);
      this.#relayed.add(channel);
      this.trays.arrived(channel.peer);
      return;
    }
    channel.tasks.abort();
    channel.theirs = undefined;
    this.#leave(channel);
    const isRemoved = state.roster?.removed.includes(channel.peer) ?? false;
    channel.send({ type: "shut_out", isRemoved, deed: state.deed.mac, number: rosterInForce(state)?.number ?? 0 });
    const strangers = this.desk.channels().filter((each) => !this.gate.letsIn(each.peer));
    for (const oldest of strangers.slice(0, -STRANGER_CHANNELS_MAX)) this.desk.close(oldest);
  }

  #leave(channel: Channel): void {
    this.#members.delete(channel);
  }

  #gateChanged(): void {
    this.#relayed.keepOnly((peer) => this.gate.letsIn(peer));
    this.#revise();
    const changed = this.desk.channels().filter((each) => this.gate.letsIn(each.peer) !== this.#members.has(each));
    // Those who are out go first, since letting one in writes, and that may fail.
    for (const channel of changed) if (!this.gate.letsIn(channel.peer)) this.#greet(channel);
    for (const channel of changed) if (this.gate.letsIn(channel.peer)) this.#greet(channel);
    this.trays.keepOnly(this.gate.state.trays);
    this.#notices.dropOutdated();
  }

  #revise(): void {
    this.#revision++;
    this.#tellSoon();
  }

  #receive(channel: Channel, message: Message): void {
    const { clock, countDrop } = this.desk.wiring.replica;
    if (!this.#members.has(channel)) {
      this.#hearStranger(channel, message);
      return;
    }
    channel.heardAt = clock.steadyMs();
    if (this.#sync(channel, message)) return;
    if (isProofMessage(message)) {
      if (!this.#book.receive(contactOn(channel), message)) countDrop("rate_limited");
      return;
    }
    const reply = this.#answer(channel, message);
    if (reply) channel.send(reply);
    else countDrop("unexpected_message");
  }

  #hearStranger(channel: Channel, message: Message): void {
    const { countDrop } = this.desk.wiring.replica;
    if (message.type !== "get_case" && message.type !== "put_roster") countDrop("not_member");
    else if (!channel.casePages.take()) countDrop("rate_limited");
    else if (message.type === "get_case") channel.send(this.#notices.serve(channel.peer, message));
    else channel.send({ type: "done", id: message.id, isTaken: this.gate.takeRoster(channel.peer, message.roster) });
  }

  /** Handles what members also say to each other. Returns false for anything else. */
  #sync(channel: Channel, message: Message): boolean {
    switch (message.type) {
      case "summary":
        channel.theirs = { ...message.summary, at: this.holdings.clock.steadyMs() };
        channel.tasks.start("pull", this.#pull(channel));
        return true;
      case "push":
        if (!this.#isPaused) this.#round(channel).take(message.records, true);
        return true;
      case "get_sketch":
      case "get_list":
      case "get_records":
        if (!this.desk.wiring.switchboard.transport.isCongested(channel.host))
          channel.send(serve(this.#round(channel), message));
        return true;
      case "sketch":
      case "list":
      case "records":
        channel.tasks.resume(message);
        return true;
      case "get_chunk":
      case "chunk":
      case "no_chunk":
        this.#parcels.receive(channel, message);
        return true;
      default:
        return false;
    }
  }

  #answer({ peer }: Channel, request: Message): Message | undefined {
    if (!("id" in request)) return undefined;
    const { gate, trays } = this;
    const { id } = request;
    const done = (isTaken: boolean): Message => ({ type: "done", id, isTaken });
    switch (request.type) {
      case "get_box":
        return {
          type: "box",
          id,
          revision: this.#revision,
          state: gate.state,
          letters: trays.waiting,
          unnoticed: this.#notices.lacking(),
        };
      case "put_roster":
        return done(gate.takeRoster(peer, request.roster));
      case "put_guests":
        return done(gate.takeGuests(peer, request.guests));
      case "put_trays": {
        if (request.revision !== this.#revision) return done(false);
        const foreign = this.#options.foreignTrays();
        return done(gate.takeTrays(request.trays.filter((tray) => !foreign.has(tray))));
      }
      case "put_notice": {
        const isTaken = this.#notices.take(request);
        if (isTaken) this.#revise();
        return done(isTaken);
      }
      case "close_box":
        return done(gate.close(peer));
      case "forget":
        this.holdings.forget(unpackDigests(request.digests));
        return done(true);
      case "put_parcels":
        return { type: "parcels", id, states: this.#parcels.offered(request.parcels) };
      case "get_letters":
        return { type: "letters", id, letters: trays.read(peer, request.after) };
      case "put_answer":
        return done(trays.answer(request));
      default:
        return undefined;
    }
  }

  *#pull(channel: Channel): Task {
    for (let compared: Channel["theirs"]; compared !== channel.theirs; ) {
      compared = channel.theirs;
      for (const lane of LANES) if (this.#hasRoom(channel, lane)) yield* pullLane(this.#round(channel), lane);
      this.#tell(channel, false);
    }
  }

  #round(channel: Channel): Round {
    const take = (records: Uint8Array[], isNews: boolean) => {
      this.#source = channel;
      try {
        this.holdings.take(records, this.gate.isAdmin(channel.peer), isNews);
      } finally {
        this.#source = undefined;
      }
    };
    return { replica: this.holdings, set: this.holdings.set, channel, take };
  }

  get #isPaused(): boolean {
    return this.holdings.clock.steadyMs() < this.#pausedUntil;
  }

  #hasRoom({ peer }: Channel, lane: Lane): boolean {
    return !this.#isPaused && this.holdings.room(lane, lane === "auth" && this.gate.isAdmin(peer)) > 0;
  }

  #committed(change: Change): void {
    this.#pusher.committed(change, undefined);
    this.#book.changed();
    this.#tellSoon();
    if (change.dropped.some(({ wasHeld }) => wasHeld)) this.#parcels.dropLooseSoon();
  }

  #tell(channel: Channel, isOnBeat: boolean): void {
    const { set, store, quotaBytes: quota } = this.holdings;
    const room = { auth: this.#hasRoom(channel, "auth"), content: this.#hasRoom(channel, "content") };
    const summary = summaryFor({ set, channel });
    const news = { summary, revision: this.#revision, bytes: store.usage.bytes(), quota: Math.floor(quota), room };
    tell(channel, { type: "box_summary", ...news }, isOnBeat);
  }

  #tellAll(isOnBeat: boolean): void {
    for (const channel of this.#members) this.#tell(channel, isOnBeat);
  }

  #tick(): void {
    this.desk.tidy();
    this.trays.tidy();
    this.#tellAll(true);
    this.#expire();
    this.holdings.set.saveIfDue();
  }

  #expire(): void {
    if (this.holdings.expire()) this.#timers.after(0, () => this.#expire());
  }

  #sweep(): void {
    const { closedAt, trays } = this.gate.state;
    if (closedAt !== null && this.holdings.clock.wallMs() - closedAt >= CLOSED_BOX_KEPT_MS) this.#options.onOver();
    else this.trays.keepOnly(trays);
  }
}
