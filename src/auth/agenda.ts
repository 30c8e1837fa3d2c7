/** The choice that the replay makes in each round: the earliest event left of the device that stands highest. */

import { append } from "../lists.ts";
import type { UserId } from "../wire/ids.ts";
import { inForkOrder } from "./forks.ts";
import { beyond, type Node } from "./graph.ts";
import { compareStanding, type Standing, standingLast, standingOf } from "./standing.ts";
import type { Snapshot, State, Voided } from "./state.ts";

/** The events replayed so far, the latest first. */
export interface Trail {
  readonly node: Node;
  readonly earlier: Trail | undefined;
}

export interface Progress extends Snapshot {
  readonly trail: Trail;
}

/** What the rule needs to know beyond the events themselves. */
export interface Setting {
  readonly voided: Voided;
}

export const seatIn = ({ voided }: Setting, node: Node): string => (voided.has(node.id) ? `-${node.seat}` : node.seat);

export const standingIn = ({ voided }: Setting, state: State, node: Node): Standing =>
  voided.has(node.id) ? standingLast(node.device.id) : standingOf(state, node.device);

/** The events of one seat. */
interface Seat {
  /** Any one of them: they all stand alike. */
  readonly sample: Node;
  /** The first to arrive is last. */
  readonly left: Node[];
  hasForked: boolean;
  standing: Standing;
}

type Moved = UserId | "nobody" | "anybody";

/** The only user whose devices an event can raise or lower. Most events have one, which saves looking at all. */
function userMovedBy({ event: { action }, device }: Node): Moved {
  if (action.kind === "ack") return "nobody";
  if (action.kind === "admit") return action.user;
  return action.kind === "invite" || action.kind === "remove_device" ? device.user : "anybody";
}

/** The last of `left` that has not been replayed. Drops those after it. */
function frontOf(left: Node[], { outcomes }: Progress): Node | undefined {
  for (let node = left.at(-1); node; node = left.at(-1)) {
    if (!outcomes.has(node.id)) return node;
    left.pop();
  }
  return undefined;
}

/** The events that one call of `replay` has left. */
export class Agenda {
  readonly #setting: Setting;
  /** The highest standing last. */
  readonly #seats: Seat[];
  readonly #byUser = new Map<Moved, Seat[]>();
  /** How far the replay had come when the seats were last sorted. */
  #sortedAt: Trail;
  /** If the senior has forked, its events, the next one last. The order holds for as long as it stays the senior. */
  #forks: { seats: ReadonlySet<Seat>; left: Node[] } | undefined;

  /** Holds what lies at or behind `heads` and has not been replayed. */
  constructor(setting: Setting, heads: readonly Node[], progress: Progress) {
    const seats = new Map<string, Seat>();
    for (const node of beyond(heads, progress.outcomes).reverse()) {
      const key = seatIn(setting, node);
      const seat = seats.get(key) ?? {
        sample: node,
        left: [],
        hasForked: false,
        standing: standingIn(setting, progress.state, node),
      };
      seat.left.push(node);
      seat.hasForked ||= node.strand !== seat.sample.strand;
      seats.set(key, seat);
    }
    for (const seat of seats.values()) append(this.#byUser, seat.sample.device.user, seat);
    this.#setting = setting;
    this.#seats = [...seats.values()];
    this.#sortedAt = progress.trail;
    this.#sort();
  }

  /** Of a device that has forked, the earliest event with the lowest id. */
  next(progress: Progress): Node | undefined {
    this.#catchUp(progress);
    const seats = this.#seatsOfSenior(progress);
    const [first] = seats;
    if (!first || (seats.length === 1 && !first.hasForked)) {
      this.#forks = undefined;
      return first && frontOf(first.left, progress);
    }
    let forks = this.#forks;
    if (forks?.seats.size !== seats.length || !seats.every((seat) => forks?.seats.has(seat))) {
      const own = seats.flatMap(({ left }) => left);
      forks = { seats: new Set(seats), left: inForkOrder(own, progress.outcomes).reverse() };
    }
    this.#forks = forks;
    return frontOf(forks.left, progress);
  }

  #sort(): void {
    this.#seats.sort((a, b) => compareStanding(b.standing, a.standing));
  }

  #catchUp({ state, trail }: Progress): void {
    const moved = new Set<Moved>();
    for (let at: Trail | undefined = trail; at && at !== this.#sortedAt; at = at.earlier)
      moved.add(userMovedBy(at.node));
    this.#sortedAt = trail;
    const stale = moved.has("anybody") ? this.#seats : [...moved].flatMap((id) => this.#byUser.get(id) ?? []);
    let isSorted = true;
    for (const seat of stale) {
      const standing = standingIn(this.#setting, state, seat.sample);
      isSorted &&= compareStanding(standing, seat.standing) === 0;
      seat.standing = standing;
    }
    if (!isSorted) this.#sort();
  }

  /** The seats with events left that stand highest. There are several only if one device has several. */
  #seatsOfSenior(progress: Progress): Seat[] {
    let top = this.#seats.at(-1);
    while (top && !frontOf(top.left, progress)) {
      this.#seats.pop();
      top = this.#seats.at(-1);
    }
    const highest = top?.standing;
    if (!highest) return [];
    const lower = this.#seats.findLastIndex(({ standing }) => compareStanding(standing, highest) !== 0);
    return this.#seats.slice(lower + 1).filter(({ left }) => frontOf(left, progress));
  }
}
