import {
  KNOCK_AGAIN_MS,
  NEIGHBOUR_SWAP_MS,
  NEIGHBOURS_AMPLE,
  NEIGHBOURS_MAX,
  NEIGHBOURS_TARGET,
  SUMMARY_INTERVAL_MS,
} from "../limits.ts";
import type { DropReason } from "../pipeline/envelopes.ts";
import type { Change, Observer } from "../pipeline/replica.ts";
import type { HostId } from "../ports.ts";
import type { InviteId, PeerId } from "../wire/ids.ts";
import type { Message, MessageOf } from "../wire/messages.ts";
import { Answerer, type Requests } from "./answerer.ts";
import { Call, type Purpose } from "./call.ts";
import type { Channel } from "./channel.ts";
import { Channels, type ChannelsOptions } from "./channels.ts";
import { Dialler } from "./dialler.ts";
import { type Door, inviteDoor, networkDoor } from "./doors.ts";
import { Outbox } from "./outbox.ts";
import { chance, jittered } from "./rate.ts";
import type { Wiring } from "./session.ts";
import { stuckEvents } from "./stuck.ts";
import type { Subscriber } from "./switchboard.ts";
import { Timers } from "./timers.ts";

export interface NeighbourhoodOptions
  extends Omit<ChannelsOptions, "onAccepted" | "onComparing">,
    Pick<Requests, "onJoinRequest"> {
  /** How to ask for admission, if we hold a link. */
  knock(): Purpose | undefined;
  /** Whether we have yet to be admitted, and so knock instead of calling. */
  isAsking(): boolean;
  hasRefused(host: HostId): boolean;
  /** How many neighbours to seek now. */
  wanted(): number;
  onMoved(): void;
}

/** Keeps one network in touch: it listens at the doors, calls on others, and renews and changes its channels. */
export class Neighbourhood implements Subscriber, Observer {
  readonly channels: Channels;
  readonly dialler: Dialler;
  readonly outbox: Outbox;
  readonly #wiring: Wiring;
  readonly #options: NeighbourhoodOptions;
  readonly #timers: Timers;
  readonly #answerer: Answerer;
  readonly #calls = new Set<Call>();
  readonly #inviteDoors = new Set<InviteId>();
  readonly #reviewSoon: () => void;
  readonly #seekSoon: () => void;
  #door: Door | undefined;

  constructor(wiring: Wiring, options: NeighbourhoodOptions) {
    const { replica, switchboard } = wiring;
    this.#wiring = wiring;
    this.#options = options;
    this.#timers = new Timers(replica.clock, (error) => replica.noteFailure(error));
    this.channels = new Channels(wiring, this.#timers, {
      ...options,
      onAccepted: (channel) => {
        this.dialler.forgive(channel.host);
        channel.tellTime();
      },
      onComparing: (channel) => this.outbox.comparing(channel),
      onAuthSynced: () => {
        this.outbox.takeReceipts();
        options.onAuthSynced();
      },
    });
    this.outbox = new Outbox(replica, this.channels, options.mailboxes);
    this.dialler = new Dialler(wiring, {
      isVisiting: (host) => this.channels.has(host) || this.#isCalling(host),
      isShut: options.hasRefused,
      visit: (host, done) => this.#call(host, options.isAsking() ? options.knock() : this.#syncing(), done),
      seekSoon: () => this.#seekSoon(),
    });
    this.#answerer = new Answerer(wiring, {
      onJoinRequest: options.onJoinRequest,
      recoveryNumber: (user) => replica.projection.membership.nextRecoveryNumber(user),
      onSyncRequest: (session, { summary }) => {
        this.#answerer.offerNext(session);
        this.channels.adopt(session, summary ? [{ type: "summary", summary }] : []);
      },
    });
    const atOnce = () => 0;
    this.#reviewSoon = this.#timers.soon(atOnce, () => this.channels.review());
    this.#seekSoon = this.#timers.soon(atOnce, () => this.#seek());

    switchboard.subscribe(replica.id, this);
    this.#openDoors();
    this.#seekSoon();
    this.#timers.every(SUMMARY_INTERVAL_MS, () => this.#tick());
    this.#swapLater();
    this.#timers.after(0, () => this.outbox.save());
  }

  /** `isFinal` tells the neighbours, for when the daemon lives on and its connections would hide the silence. */
  stop(isFinal: boolean): void {
    if (!isFinal) this.attempt(() => this.outbox.save());
    this.#timers.stop();
    this.dialler.stop();
    for (const channel of this.channels.all())
      isFinal ? this.channels.close(channel) : this.channels.forget(channel.host);
    this.#wiring.switchboard.unsubscribe(this.#wiring.replica.id);
  }

  beforeCommit(change: Change): void {
    this.outbox.beforeCommit(change);
  }

  afterCommit(change: Change): void {
    this.channels.exchange.committed(change);
    this.outbox.afterCommit();
    if (!change.hasProjected) return;
    this.#openDoors();
    this.#reviewSoon();
    this.#seekSoon();
  }

  /** Gives up knocking, and calls on the admitter first: it alone is sure to know us. */
  admittedBy(host: HostId | undefined): void {
    for (const call of this.#calls) call.end(true);
    this.dialler.forgive();
    if (host) this.#call(host, this.#syncing(), () => {});
  }

  /** Calls on a member now, however many neighbours we have. */
  callOn(peer: PeerId): void {
    const host = this.#wiring.replica.projection.addresses.get(peer)?.host;
    if (host && !this.channels.has(host)) this.dialler.visitNow(host);
  }

  atDoor(host: HostId, door: Door, message: Message): void {
    const { replica } = this.#wiring;
    if (message.type === "hello") {
      if (!door.invite || replica.isMember()) this.#answerer.hello(host, door, message);
    } else if (message.type !== "offer") replica.countDrop("unexpected_message");
    else if (!this.#passOffer(host, door, message)) replica.countDrop("replayed");
  }

  disconnected(host: HostId): void {
    this.channels.forget(host);
    this.#answerer.forget(host);
    for (const call of this.#calls) if (call.host === host) call.end(false);
  }

  discovered(host: HostId): void {
    this.dialler.seen(host);
    this.#seekSoon();
  }

  introduced(host: HostId): void {
    this.attempt(() => this.dialler.visitNow(host));
  }

  moved(): void {
    this.dialler.forgive();
    this.#seekSoon();
    this.#options.onMoved();
  }

  dropped(reason: DropReason): void {
    this.#wiring.replica.countDrop(reason);
  }

  attempt(task: () => void): void {
    this.#timers.attempt(task);
  }

  #openDoors(): void {
    const { replica, switchboard } = this.#wiring;
    const { keyring, membership } = replica.projection;
    const control = keyring.control(replica.id);
    if (control && !this.#door) {
      this.#door = networkDoor(replica.crypto, replica.id, control.secret);
      switchboard.openDoor(this.#door);
    }
    for (const invite of [this.#options.knock()?.door.invite, ...membership.doors()]) {
      if (!invite || this.#inviteDoors.has(invite)) continue;
      this.#inviteDoors.add(invite);
      switchboard.openDoor(inviteDoor(replica.crypto, replica.id, invite));
    }
  }

  /** Returns nothing until we hold the network's door secret. */
  #syncing(): Purpose | undefined {
    const { replica } = this.#wiring;
    const { channels } = this;
    return (
      this.#door && {
        door: this.#door,
        recovering: null,
        request: (_, { peer }) => ({
          type: "sync_request",
          summary: replica.isMember(peer) ? channels.exchange.summaryTo(peer) : null,
        }),
        onAnswer: (session, messages) => channels.adopt(session, messages),
      }
    );
  }

  #call(
    host: HostId,
    purpose: Purpose | undefined,
    done: (isAnswered: boolean) => void,
    offer?: MessageOf<"offer">,
  ): void {
    if (!purpose) {
      done(false);
      return;
    }
    const call = new Call(this.#wiring, this.#timers, host, purpose, (isAnswered) => {
      this.#calls.delete(call);
      done(isAnswered);
    });
    this.#calls.add(call);
    call.attempt(offer);
  }

  #isCalling(host: HostId): boolean {
    return [...this.#calls].some((call) => call.host === host);
  }

  #passOffer(host: HostId, door: Door, offer: MessageOf<"offer">): boolean {
    return [...this.#calls].some(
      (call) => call.host === host && call.purpose.door.invite === door.invite && call.answered(offer),
    );
  }

  #seek(extra = 0): void {
    const neighbours = this.channels.neighbours();
    // One who is not a member has no neighbours, and any channel serves to learn where it stands.
    const held = this.#wiring.replica.isMember() ? neighbours : this.channels.all();
    const wanted = this.#options.wanted() + extra - held.length;
    this.dialler.dial(wanted, { hasChannels: neighbours.length > 0, isExploring: extra > 0 });
    this.dialler.redial(neighbours.filter(({ isQuiet }) => isQuiet).map(({ host }) => host));
  }

  #tick(): void {
    this.#answerer.expirePrekeys();
    for (const channel of this.channels.all()) {
      if (!channel.expire()) this.channels.close(channel);
      else if (!this.#isCalling(channel.host)) this.#tend(channel);
    }
    this.#shedAbove(NEIGHBOURS_AMPLE, NEIGHBOURS_TARGET);
    this.#shedAbove(NEIGHBOURS_MAX, 0);
    this.#seek();
    this.channels.exchange.compare();
    for (const channel of this.channels.neighbours()) channel.tellTime();
    this.outbox.followUp();
    // Notes when each was first found.
    stuckEvents(this.#wiring.replica);
    this.outbox.save();
  }

  #tend(channel: Channel): void {
    const { replica } = this.#wiring;
    const { host, doubtedAt, nextOffer } = channel;
    if (channel.isDueForRenewal && replica.isMember(channel.peer)) {
      channel.nextOffer = undefined;
      this.#call(host, this.#syncing(), () => {}, nextOffer);
    }
    // Our admission did not convince it: the admitter has gone without telling anyone, or was removed meanwhile.
    if (doubtedAt !== undefined && replica.clock.steadyMs() - doubtedAt > KNOCK_AGAIN_MS && !channel.hasKnocked) {
      const status = replica.projection.membership.status(replica.me.peer);
      channel.hasKnocked = true;
      const mayAsk = (status === "member" || status === "unknown") && !this.#options.hasRefused(host);
      if (mayAsk) this.#call(host, this.#options.knock(), () => {});
    }
  }

  /** Peers who each have enough neighbours would never find another island, so each tries a new one now and then. */
  #swapLater(): void {
    this.#timers.after(jittered(this.#wiring.replica.random, NEIGHBOUR_SWAP_MS), () => {
      this.#swapLater();
      this.#shedAbove(NEIGHBOURS_TARGET, NEIGHBOURS_TARGET - 1);
      const surplus = this.channels.neighbours().length - NEIGHBOURS_TARGET;
      if (surplus >= 0) this.#seek(surplus + 1);
    });
  }

  /** Closes one idle channel if we have more than `limit`, to a neighbour that has more than `theirLimit`. */
  #shedAbove(limit: number, theirLimit: number): void {
    const neighbours = this.channels.neighbours();
    if (neighbours.length <= limit) return;
    const idle = neighbours.filter(
      ({ theirs, tasks }) => theirs && theirs.neighbours > theirLimit && !theirs.busy && !tasks.isRunning("pull"),
    );
    const chosen = idle[Math.floor(chance(this.#wiring.replica.random) * idle.length)];
    if (chosen) this.channels.close(chosen);
  }
}
