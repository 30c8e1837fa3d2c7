/** One group's control events, and their replay at any heads. */

import { Map as PersistentMap } from "immutable";
import { required } from "../errors.ts";
import { VOIDED_SETS_MAX } from "../limits.ts";
import { append } from "../lists.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import { Cache } from "./cache.ts";
import { voidedEvents } from "./disputes.ts";
import { losersOf } from "./endings.ts";
import { answers, type Eviction, removalOf } from "./evictions.ts";
import { type Node, type Past, seatOf } from "./graph.ts";
import type { Replay } from "./replay.ts";
import { Replayer } from "./replayer.ts";
import { type Deed, NO_RANK, type Snapshot, type State, type Voided } from "./state.ts";
import type { History, Refusal } from "./types.ts";

/** The users and devices whose right to read an event may change, whether or not the replay applies it. */
function concerned({ event: { action, author }, device }: Deed): (UserId | PeerId)[] {
  switch (action.kind) {
    case "found":
      return [action.user, author];
    case "group":
      return action.direct ? [device.user, action.direct] : [device.user];
    case "admit":
      return action.via.kind === "user" ? [action.user, action.peer] : [action.peer];
    case "change":
      return action.changes.flatMap((change) => {
        if (change.do === "transfer") return [change.user, device.user];
        return "user" in change ? [change.user] : [];
      });
    case "remove_device":
      return [action.peer];
    case "evict":
      return [action.user];
    case "claim":
      return [device.user];
    default:
      return [];
  }
}

/** A removal of a user, or of one device, that another wrote. */
export interface Expulsion {
  readonly node: Node;
  readonly user: UserId;
  readonly device: PeerId | undefined;
  /** The rank that its author had. */
  readonly rank: number;
}

/** `after` is the state that the event leaves at its own heads. */
function expulsionsBy(node: Node, losers: readonly (UserId | PeerId)[], before: State, after: State): Expulsion[] {
  const { id, device: author } = node;
  const rank = before.members.get(author.user)?.rank ?? NO_RANK;
  return [...new Set(losers)].flatMap((loser): Expulsion[] => {
    if (loser === author.user || loser === author.id) return [];
    const [device, member] = [after.devices.get(loser as PeerId), after.members.get(loser as UserId)];
    if (device) return [{ node, user: device.user, device: device.id, rank }];
    return member?.removals.at(-1) === id ? [{ node, user: member.id, device: undefined, rank }] : [];
  });
}

export class Group {
  readonly founding: Node;
  readonly history: History;
  readonly nodes = new Map<EventId, Node>();
  /** Each seat's events in the order of arrival, without the founding one. */
  readonly seats = new Map<string, Node[]>();
  readonly byAuthor = new Map<PeerId, Node[]>();
  readonly concerning = new Map<UserId | PeerId, Node[]>();
  readonly evictions: Eviction[] = [];
  /** The events that end a right, each with the users and devices that lose one. */
  readonly endings = new Map<Node, (UserId | PeerId)[]>();
  readonly expulsions: Expulsion[] = [];
  readonly taggedAcks: Node[] = [];
  /** Replays as if nothing were void. In `main`, nothing is. */
  readonly plain: Replayer;
  readonly #voiding = new Cache<Replayer>(VOIDED_SETS_MAX);
  readonly #heads = new Set<Node>();
  /** By seat, the last event of each strand. */
  readonly #strandEnds = new Map<string, Node[]>();

  constructor(deed: Deed, state: State, index: number) {
    const { id, action } = deed.event;
    this.founding = { id, index, parents: [], seat: seatOf(deed), strand: 0, ...deed };
    this.history = action.kind === "group" ? action.history : "full";
    const outcomes = PersistentMap<EventId, Refusal | null>([[id, null]]);
    const trail = { node: this.founding, earlier: undefined };
    this.plain = Replayer.from({ state, outcomes, trail, round: undefined });
    this.#index(this.founding);
  }

  get heads(): Node[] {
    return [...this.#heads];
  }

  /** Undefined unless there are some, and all are events of this group. */
  resolve(ids: readonly EventId[]): Node[] | undefined {
    const nodes = ids.flatMap((id) => this.nodes.get(id) ?? []);
    return nodes.length > 0 && nodes.length === ids.length ? nodes : undefined;
  }

  /** `after` is the state that the event leaves at its own heads. */
  add(deed: Deed, after: State, index: number): void {
    const { id, heads, action, tags = [] } = deed.event;
    const parents = required(this.resolve(heads), "the heads of a checked event");
    const seen = this.plain.at(parents).outcomes;
    const seat = seatOf(deed);
    const ends = this.#strandEnds.get(seat) ?? [];
    const continued = ends.findIndex((end) => seen.has(end.id));
    const node: Node = { id, index, parents, seat, strand: continued < 0 ? ends.length : continued, ...deed };
    ends[node.strand] = node;
    this.#strandEnds.set(seat, ends);
    append(this.seats, seat, node);
    const { main } = deed;
    if (action.kind === "evict" && main) {
      const removal = removalOf(action, main.state);
      const isRepeat = this.evictions.some((earlier) => seen.has(earlier.node.id) && answers(earlier, removal, main));
      this.evictions.push({ ...removal, node, seen, isRepeat });
    }
    if (action.kind === "ack" && tags.length > 0) this.taggedAcks.push(node);
    if (action.kind === "change" || action.kind === "remove_device") {
      const before = this.at(parents, main).state;
      const losers = losersOf(before, action, deed.device.user);
      if (losers.length > 0) this.endings.set(node, losers);
      this.expulsions.push(...expulsionsBy(node, losers, before, after));
    }
    this.#index(node);
    this.plain.after(node);
  }

  /** The replay at some heads. `main` is the parent as it is known there, for a child. */
  at(heads: readonly Node[], main: Snapshot | undefined): Replay {
    const plain = this.plain.at(heads);
    return main ? this.#withoutVoid(plain.outcomes, main, (replayer) => replayer.at(heads)) : plain;
  }

  /** The replay of every event. `main` is the latest of the parent, for a child. */
  latest(main: Snapshot | undefined): Replay {
    const { heads } = this;
    return main ? this.#withoutVoid(this.nodes, main, (replayer) => replayer.latest(heads)) : this.plain.latest(heads);
  }

  /**
   * The events that the group had when only so many control events had arrived in the whole network, and those of
   * `listed` that build on nothing else.
   */
  pastAfter(arrived: number, listed?: ReadonlySet<EventId>): Set<Node> {
    const past = new Set<Node>();
    for (const node of this.nodes.values()) {
      const isListed = listed?.has(node.id) && node.parents.every((parent) => past.has(parent));
      if (node.index < arrived || isListed) past.add(node);
    }
    return past;
  }

  #withoutVoid(past: Past, main: Snapshot, run: (replayer: Replayer) => Replay): Replay {
    const replay = (voided: Voided) => run(this.#replayer(voided));
    return replay(voidedEvents({ seats: this.seats, evictions: this.evictions, past, main }, replay));
  }

  #replayer(voided: Voided): Replayer {
    if (voided.size === 0) return this.plain;
    const key = [...voided].map(([id, { message }]) => id + message).sort();
    return this.#voiding.get(key.join(), () => this.plain.voiding(voided));
  }

  #index(node: Node): void {
    this.nodes.set(node.id, node);
    for (const parent of node.parents) this.#heads.delete(parent);
    this.#heads.add(node);
    append(this.byAuthor, node.event.author, node);
    for (const id of new Set(concerned(node))) append(this.concerning, id, node);
  }
}
