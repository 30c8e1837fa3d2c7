/**
 * Keeps track of our own events that no other device or mailbox is known to hold.
 *
 * A neighbour that wants nothing more of our set need not hold all of it: if Bob's clock is two hours behind, Alice drops
 * his one-hour message as expired, and is `sated`. So there are only two proofs of delivery: a summary that names a
 * fingerprint which our content has had since the write, and a comparison that shows which records the other lacks.
 * Invariant: an event leaves the outbox only by such a proof, by being deleted, or by expiring, which is noted as a lapse.
 * The count may be too high for a while, and is never too low.
 */
import { toHex } from "../crypto/bytes.ts";
import {
  DELIVERY_MARKS_MAX,
  DELIVERY_PATIENCE_MS,
  DIGESTS_PER_LIST_MAX,
  LAPSE_SHOWN_MS,
  OUTBOX_BATCH_EVENTS,
} from "../limits.ts";
import { setLatest } from "../lists.ts";
import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import type { Lapses, Outgoing } from "../store/deliveries.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { type Cursor, type MessageOf, type Summary, unpackDigests } from "../wire/messages.ts";
import type { Channel } from "./channel.ts";
import type { Channels } from "./channels.ts";
import { ask, type Task } from "./tasks.ts";

/** Who last dropped one of our events, or got it too late to show it. */
export interface Rejection {
  peer: PeerId;
  expiresAt: number | null;
  /** How far our clock was behind that device's. A mailbox does not tell its time. */
  behindMs: number | undefined;
}

/** What one holder is known to have of the outbox: all up to `through`, but for `lacking`. */
interface Proof {
  through: number;
  lacking: Outgoing[];
  /** Up to here it has tried what it lacks, and wants it no more. */
  triedThrough: number;
}

/** Places in the outbox are the numbers of the events' records. */
export class Outbox implements Observer {
  readonly #replica: Replica;
  readonly #channels: Channels;
  readonly #mailboxes: () => Channel[];
  /** For each recent fingerprint, the last place that was taken by then. Oldest first. */
  readonly #marks = new Map<string, number>();
  readonly #usedSummaries = new WeakSet<Summary>();
  /** Each event up to here is delivered, or else is in `#rejected`. */
  #through = 0;
  readonly #rejected = new Map<number, Rejection>();
  /** How many are above `#through`, and the place of the last. */
  #waiting: number;
  #last: number;
  #isSaved = true;
  #committing: { added: number; gone: Outgoing[] } = { added: 0, gone: [] };
  /** The last comparison with each device: the number of our newest event then, and the digests that it lacked. */
  readonly #compared = new Map<PeerId, { seq: number; lacking: Set<string> }>();
  /** Since when nothing has moved between a neighbour and us, although events wait. */
  readonly #standstills = new WeakMap<Channel, { state: string; since: number }>();
  /** Those whose sketch would not decode, each with the place up to which it has tried our events. */
  readonly #searchesDue = new WeakMap<Channel, number>();
  readonly #searchedAt = new WeakMap<Channel, number>();

  constructor(replica: Replica, channels: Channels, mailboxes: () => Channel[]) {
    this.#replica = replica;
    this.#channels = channels;
    this.#mailboxes = mailboxes;
    const { deliveries } = replica.store;
    this.#waiting = deliveries.countAbove(0);
    this.#last = deliveries.last();
    this.#mark();
  }

  get size(): number {
    this.takeReceipts();
    return this.#count + this.#replica.store.deliveries.outstanding();
  }

  /** One for each event that has been offered to another and is still undelivered. */
  rejections(): Rejection[] {
    this.takeReceipts();
    return [...this.#rejected.values()];
  }

  lapses(): Lapses | undefined {
    const lapses = this.#replica.store.deliveries.lapses();
    return lapses && Math.abs(this.#replica.clock.wallMs() - lapses.lastAt) < LAPSE_SHOWN_MS ? lapses : undefined;
  }

  /** The neighbours that answer, and for some time have neither taken our events nor fetched anything else. */
  stalled(): PeerId[] {
    const now = this.#replica.clock.steadyMs();
    const isStalled = (channel: Channel) => {
      const standstill = this.#standstills.get(channel);
      return (
        !!standstill && standstill.state === this.#stateOf(channel) && now - standstill.since >= DELIVERY_PATIENCE_MS
      );
    };
    return this.#channels
      .neighbours()
      .filter(isStalled)
      .map(({ peer }) => peer);
  }

  /**
   * Whether the content event with this number, whoever wrote it, has reached a device. `wasLevel` says that the device
   * has at some time held all that we held, with that event.
   */
  hasReached(peer: PeerId, seq: number, wasLevel: boolean): boolean {
    const compared = this.#compared.get(peer);
    const isCompared = !!compared && seq <= compared.seq;
    if (wasLevel ? this.#rejected.size === 0 : !isCompared) return wasLevel;
    const found = this.#replica.store.deliveries.recordOf(seq);
    return !!found && !this.#rejected.has(found.record) && (wasLevel || !compared?.lacking.has(toHex(found.digest)));
  }

  beforeCommit({ afterSeq, hasContent, hasLostWrites, dropped }: Change): void {
    const { store, me } = this.#replica;
    const hasRemoved = dropped.some(({ record, wasHeld }) => wasHeld && record.lane === "content");
    const gone = hasRemoved ? this.#takeGone() : [];
    const added = hasContent && !hasLostWrites ? store.deliveries.addSince(afterSeq, me.peer) : 0;
    this.#committing = { added, gone };
  }

  /** The record set must have taken in the change. */
  afterCommit(): void {
    const { deliveries } = this.#replica.store;
    const { added, gone } = this.#committing;
    for (const { record } of gone) {
      if (record > this.#through) this.#waiting--;
      this.#rejected.delete(record);
    }
    if (added > 0) {
      // An old event that has come back into view is added below the last place.
      const areAllNew = deliveries.countAbove(this.#last) === added;
      this.#waiting = areAllNew ? this.#waiting + added : deliveries.countAbove(this.#through);
      this.#last = Math.max(this.#last, deliveries.last());
    }
    this.#mark();
  }

  takeReceipts(): void {
    if (this.#marks.size === 0) return;
    for (const channel of this.#holders()) {
      const { theirs } = channel;
      const through = theirs && !this.#usedSummaries.has(theirs) && this.#marks.get(toHex(theirs.content));
      if (!through) continue;
      this.#usedSummaries.add(theirs);
      this.#take(channel, { through, lacking: [], triedThrough: 0 });
    }
  }

  /** To be called as a comparison of content by sketch begins. What it returns takes the digests that only we hold. */
  comparing(channel: Channel): (oursOnly: Uint8Array[] | undefined) => void {
    const [through, seq] = [this.#last, this.#replica.store.events.lastSeq()];
    const sated = channel.theirs?.sated?.content;
    const triedThrough = (sated && this.#marks.get(toHex(sated))) ?? 0;
    return (oursOnly) => {
      if (oursOnly) {
        this.#compared.set(channel.peer, { seq, lacking: new Set(oursOnly.map(toHex)) });
        if (this.#count > 0) this.#take(channel, { through, lacking: this.#among(oursOnly), triedThrough });
      } else if (triedThrough > 0) this.#searchesDue.set(channel, triedThrough);
    };
  }

  /** A write is noted in its own transaction. A delivery can wait, and so costs no commit of its own each time. */
  save(): void {
    const { store } = this.#replica;
    this.#addOutstanding();
    this.takeReceipts();
    if (this.#isSaved) return;
    const rejected = [...this.#rejected.keys()];
    const removed = store.transaction(() =>
      store.deliveries.removeThrough(this.#through, rejected, OUTBOX_BATCH_EVENTS),
    );
    this.#isSaved = removed < OUTBOX_BATCH_EVENTS;
  }

  /** To be called at each beat. */
  followUp(): void {
    for (const channel of this.#holders()) channel.tasks.start("search_list", this.#searchList(channel));
    for (const channel of this.#channels.neighbours()) {
      const state = this.#stateOf(channel);
      if (!state) this.#standstills.delete(channel);
      else if (state !== this.#standstills.get(channel)?.state)
        this.#standstills.set(channel, { state, since: this.#replica.clock.steadyMs() });
    }
  }

  get #count(): number {
    return this.#waiting + this.#rejected.size;
  }

  #holders(): Channel[] {
    return [...this.#channels.neighbours(), ...this.#mailboxes()];
  }

  #stateOf({ isQuiet, theirs }: Channel): string | undefined {
    if (this.#waiting === 0 || !theirs || isQuiet) return undefined;
    return [this.#through, toHex(theirs.auth), toHex(theirs.content)].join();
  }

  #mark(): void {
    if (this.#count === 0) this.#marks.clear();
    else {
      const fingerprint = toHex(this.#channels.exchange.set.sketches.content.fingerprint());
      setLatest(this.#marks, fingerprint, this.#last, DELIVERY_MARKS_MAX);
    }
  }

  #addOutstanding(): void {
    const { store, me } = this.#replica;
    if (store.deliveries.outstanding() === 0) return;
    store.transaction(() => store.deliveries.addOutstanding(me.peer));
    this.#rejected.clear();
    this.#marks.clear();
    [this.#through, this.#waiting, this.#last] = [0, store.deliveries.countAbove(0), store.deliveries.last()];
    this.#mark();
  }

  #among(digests: Uint8Array[]): Outgoing[] {
    return digests.flatMap((digest) => this.#replica.store.deliveries.find(digest) ?? []);
  }

  #take(channel: Channel, proof: Proof): void {
    const { deliveries } = this.#replica.store;
    const lacking = proof.lacking.filter(({ record }) => record > this.#through || this.#rejected.has(record));
    const underWay = lacking.filter(({ record }) => record > proof.triedThrough && !this.#rejected.has(record));
    const through = underWay.reduce((least, { record }) => Math.min(least, record - 1), proof.through);
    const missed = [...lacking, ...this.#tooLateFor(channel, through)].filter(
      ({ record }) => record <= through && (record > this.#through || this.#rejected.has(record)),
    );

    const wasRejected = new Map(this.#rejected);
    for (const record of wasRejected.keys()) if (record <= through) this.#rejected.delete(record);
    const { peer, clockOffsetMs: behindMs } = channel;
    for (const { record, expiresAt } of missed) {
      const earlier = wasRejected.get(record);
      this.#rejected.set(record, earlier?.behindMs === undefined ? { peer, expiresAt, behindMs } : earlier);
    }
    if (through > this.#through || this.#rejected.size < wasRejected.size) this.#isSaved = false;
    if (through > this.#through) [this.#through, this.#waiting] = [through, deliveries.countAbove(through)];
    if (this.#count === 0) this.#marks.clear();
  }

  /** A record is held until the minute after it has expired, but no longer shown. */
  #tooLateFor({ openedAt, clockOffsetMs = 0 }: Channel, through: number): Outgoing[] {
    const { store, clock } = this.#replica;
    const after = [...this.#rejected.keys()].reduce((least, record) => Math.min(least, record - 1), this.#through);
    const metAtMs = clock.wallMs() - (clock.steadyMs() - openedAt);
    return store.deliveries.expiredFor(after, through, metAtMs, clockOffsetMs);
  }

  /** Where the sets differ by more than a sketch can tell, only the other's whole list shows what it holds. */
  *#searchList(channel: Channel): Task {
    const { store, clock } = this.#replica;
    const triedThrough = this.#searchesDue.get(channel);
    const restedMs = clock.steadyMs() - (this.#searchedAt.get(channel) ?? Number.NEGATIVE_INFINITY);
    if (!triedThrough || restedMs < DELIVERY_PATIENCE_MS) return;
    this.#searchedAt.set(channel, clock.steadyMs());
    const sought = store.deliveries.oldest(OUTBOX_BATCH_EVENTS);
    const unseen = new Map(sought.map(({ digest }) => [toHex(digest), digest]));
    for (let after: Cursor = null, isMore = true; isMore; ) {
      const list: MessageOf<"list"> = yield* ask({ type: "get_list", lane: "content", after });
      const digests = unpackDigests(list.digests);
      for (const digest of digests) unseen.delete(toHex(digest));
      after = list.next;
      isMore = after !== null && digests.length === DIGESTS_PER_LIST_MAX && unseen.size > 0;
    }
    if (this.#searchesDue.get(channel) === triedThrough) this.#searchesDue.delete(channel);
    const lacking = this.#among([...unseen.values()]);
    this.#take(channel, { through: sought.at(-1)?.record ?? 0, lacking, triedThrough });
  }

  /** An event that nobody else could read has not lapsed, nor has one that was deleted. */
  #takeGone(): Outgoing[] {
    this.takeReceipts();
    const { store, clock, projection, me } = this.#replica;
    const [gone, now] = [store.deliveries.takeGone(), Math.round(clock.wallMs())];
    const expired = gone.filter(
      ({ record, expiresAt }) =>
        expiresAt !== null && expiresAt <= now && (record > this.#through || this.#rejected.has(record)),
    );
    const hasReaders = (group: GroupId) => projection.membership.readers(group).some((peer) => peer !== me.peer);
    const readGroups = [...new Set(expired.map(({ group }) => group))].filter(hasReaders);
    const lapsed = expired.filter(({ group }) => readGroups.includes(group));
    if (lapsed.length > 0) {
      const earlier = this.lapses() ?? { events: 0, behindMs: 0 };
      const behindMs = lapsed.reduce(
        (most, { record }) => Math.max(most, this.#rejected.get(record)?.behindMs ?? 0),
        earlier.behindMs,
      );
      store.deliveries.saveLapses({ events: earlier.events + lapsed.length, lastAt: now, behindMs });
    }
    return gone;
  }
}
