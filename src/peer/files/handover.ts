/**
 * Finds a keeper for each file of a device that is about to go.
 *
 * Chunks are not synced, so Bob's copy of a film may be the only one, whoever sent it. Before he leaves, he asks his
 * neighbours which of his files they hold, and asks one reader to fetch each of the rest. Invariant: a file is awaited
 * until a mailbox in use, or a reader that stays, has said or shown that it holds all of it. That word is kept only in
 * memory, so after a restart it is asked for again.
 */
import type { KeyOrigin } from "../../auth/types.ts";
import { fromHex } from "../../crypto/bytes.ts";
import { required } from "../../errors.ts";
import { type Depot, Parcel } from "../../files/parcel.ts";
import { KEEPER_PATIENCE_MS, PARCELS_PER_OFFER_MAX, REQUEST_PATIENCE_MS_LEAST } from "../../limits.ts";
import { slicesOf } from "../../lists.ts";
import { mailboxIdOf } from "../../mailbox/places.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Naming } from "../../store/files.ts";
import type { Channel } from "../../sync/channel.ts";
import { ask, type Task } from "../../sync/tasks.ts";
import type { GroupId, Hint, PeerId } from "../../wire/ids.ts";
import type { MessageOf } from "../../wire/messages.ts";
import type { Custody, ParcelId } from "../../wire/parcel.ts";
import { fileOf } from "./catalogue.ts";
import { Probe } from "./probe.ts";
import { isShare } from "./shared.ts";

/** Whether a member's device remains after the departure. */
export type Stays = (peer: PeerId) => boolean;

export interface AwaitedFile {
  id: string;
  name: string;
  group: GroupId;
}

interface Contacts {
  neighbours(): Channel[];
  mailboxes(): Channel[];
}

/** What an event that names a parcel says, so that it is opened only once. */
interface Entry {
  file: AwaitedFile;
  parcel: Parcel;
  /** The digest of the `file` event's record, to which a mailbox ties the parcel. */
  source: Uint8Array;
  hint: Hint;
  origins: readonly KeyOrigin[];
}

/** One parcel's search for a keeper. */
interface Search {
  /** The last word of each device and mailbox. */
  answers: Map<PeerId, Custody>;
  /** When the latest of them began to fetch it. */
  askedAt: number;
}

interface Due extends Entry {
  readers: ReadonlySet<PeerId>;
}

const TASK = "hand_over";

export class Handover {
  readonly #replica: Replica;
  readonly #depot: Depot;
  readonly #contacts: Contacts;
  /** By the number of the event's record. */
  readonly #entries = new Map<number, Entry>();
  readonly #searches = new Map<ParcelId, Search>();
  /** The devices whose last word was that they are leaving too. */
  readonly #leavers = new Set<PeerId>();
  /** Since when each neighbour has left our question unanswered. */
  readonly #silentSince = new WeakMap<Channel, number>();
  readonly #probes = new WeakMap<Channel, Probe>();
  #advancedAt = Number.NEGATIVE_INFINITY;

  constructor(replica: Replica, depot: Depot, contacts: Contacts) {
    this.#replica = replica;
    this.#depot = depot;
    this.#contacts = contacts;
  }

  get isUnderWay(): boolean {
    return this.#replica.projection.isLeaving || this.#now - this.#advancedAt < KEEPER_PATIENCE_MS;
  }

  awaited(stays: Stays): AwaitedFile[] {
    return this.#due(stays).map(({ file }) => file);
  }

  /** Asks everyone in reach, and returns what is still awaited. */
  advance(stays: Stays): AwaitedFile[] {
    const due = this.#due(stays);
    this.#advancedAt = this.#now;
    for (const channel of this.#contacts.mailboxes()) channel.tasks.start(TASK, this.#askMailbox(channel, due));
    for (const channel of this.#contacts.neighbours()) {
      const readable = due.filter(({ readers }) => readers.has(channel.peer));
      if (readable.length === 0) continue;
      this.#probeIfSilent(channel, readable);
      channel.tasks.start(TASK, this.#askNeighbour(channel, readable));
    }
    return due.map(({ file }) => file);
  }

  receive(channel: Channel, reply: MessageOf<"chunk" | "no_chunk">): void {
    this.#probes.get(channel)?.receive(reply);
  }

  get #now(): number {
    return this.#replica.clock.steadyMs();
  }

  /** A parcel goes by the first of its events that has a reader left. One who reads only a share loses it with the share. */
  #due(stays: Stays): Due[] {
    const { store, clock, projection } = this.#replica;
    const mailboxes = new Set(projection.mailboxes.inUse().map(({ id }) => id));
    const readersByKey = new Map<Hint, Set<PeerId>>();
    const [due, settled]: [Due[], Set<ParcelId>] = [[], new Set()];
    for (const naming of store.files.namingsOfWhole(clock.wallMs())) {
      if (settled.has(naming.parcel)) continue;
      const entry = this.#entryOf(naming);
      const readers = readersByKey.get(entry.hint) ?? this.#readersOf(entry, stays);
      readersByKey.set(entry.hint, readers);
      if (readers.size <= this.#leavers.size && [...readers].every((peer) => this.#leavers.has(peer))) continue;
      settled.add(naming.parcel);
      const isKept = [...this.#searchFor(naming.parcel).answers].some(
        ([peer, answer]) =>
          answer === "held" && !this.#leavers.has(peer) && (readers.has(peer) || mailboxes.has(mailboxIdOf(peer))),
      );
      if (!isKept) due.push({ ...entry, readers });
    }
    return due;
  }

  /** Under history `none`, a group's newcomers cannot read its older files. */
  #readersOf({ file, origins }: Entry, stays: Stays): Set<PeerId> {
    const { me, projection } = this.#replica;
    const { membership } = projection;
    const mayRead = (peer: PeerId) => origins.some((origin) => membership.isEntitled(peer, origin));
    return new Set(membership.readers(file.group).filter((peer) => peer !== me.peer && stays(peer) && mayRead(peer)));
  }

  #entryOf(naming: Naming): Entry {
    const known = this.#entries.get(naming.record);
    if (known) return known;
    const replica = this.#replica;
    const { keyring } = replica.projection;
    const { event, key, record } = replica.open(replica.store.records.bySeq(naming.record));
    const entry = {
      file: { id: event.id, name: fileOf(replica, event)?.data.name ?? "", group: event.group },
      parcel: new Parcel(this.#depot, naming),
      source: isShare(event) ? event.payload.digest : record.digest,
      hint: key.hint,
      origins: key.originToken ? keyring.ancestryOf(key) : [...keyring.originsOf(key.hint)],
    };
    this.#entries.set(naming.record, entry);
    return entry;
  }

  #searchFor(id: ParcelId): Search {
    const search = this.#searches.get(id) ?? { answers: new Map(), askedAt: Number.NEGATIVE_INFINITY };
    this.#searches.set(id, search);
    return search;
  }

  /** A mailbox fetches whatever it is offered. */
  *#askMailbox({ peer }: Channel, due: Due[]): Task {
    for (const page of slicesOf(due, PARCELS_PER_OFFER_MAX)) {
      const parcels = page.map(({ source, parcel }) => ({ record: source, manifest: parcel.manifest }));
      const { states } = yield* ask({ type: "put_parcels", parcels });
      this.#note(peer, page, states);
      if (states.includes("wanted")) return;
    }
  }

  *#askNeighbour(channel: Channel, due: Due[]): Task {
    const { peer } = channel;
    for (const page of slicesOf(due, PARCELS_PER_OFFER_MAX)) {
      const parcels = page.map(({ parcel: { id } }) => ({ parcel: fromHex(id), keep: this.#enlist(peer, id) }));
      if (!this.#silentSince.has(channel)) this.#silentSince.set(channel, this.#now);
      const { states } = yield* ask({ type: "get_custody", parcels });
      this.#silentSince.delete(channel);
      this.#probes.delete(channel);
      if (states.includes("leaving")) this.#leavers.add(peer);
      else this.#leavers.delete(peer);
      this.#note(peer, page, states);
    }
  }

  /**
   * Returns whether to ask this neighbour to keep a parcel. The first round only asks who holds it. After that one
   * neighbour is asked at a time, and one that had no room each time, in case it has made some.
   */
  #enlist(peer: PeerId, id: ParcelId): boolean {
    const search = this.#searchFor(id);
    const answer = search.answers.get(peer);
    if (answer !== "lacking") return answer === "wanted" || answer === "no_room";
    if (this.#now - search.askedAt < KEEPER_PATIENCE_MS) return false;
    search.answers.set(peer, "wanted");
    search.askedAt = this.#now;
    return true;
  }

  #note(peer: PeerId, page: Due[], states: Custody[]): void {
    for (const [place, state] of states.slice(0, page.length).entries()) {
      const search = this.#searchFor(required(page[place], "a parcel that was asked about").parcel.id);
      const hasGivenUp = search.answers.get(peer) === "wanted" && state !== "wanted" && state !== "held";
      if (hasGivenUp) search.askedAt = Number.NEGATIVE_INFINITY;
      search.answers.set(peer, state);
    }
  }

  #probeIfSilent(channel: Channel, due: Due[]): void {
    if (this.#now - (this.#silentSince.get(channel) ?? this.#now) < 2 * REQUEST_PATIENCE_MS_LEAST) return;
    const onWhole = (id: ParcelId) => void this.#searchFor(id).answers.set(channel.peer, "held");
    const probe = this.#probes.get(channel) ?? new Probe(this.#replica.clock, channel, onWhole);
    this.#probes.set(channel, probe);
    probe.begin(due.map(({ parcel }) => parcel));
  }
}
