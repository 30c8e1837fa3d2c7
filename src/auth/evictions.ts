/**
 * What `main` does to the graph of a child: it voids some events, which then stand last and are skipped.
 *
 * An eviction gives its author no standing. If it did, a demoted admin could put its own history ahead of the owner's
 * by writing one on top. It works as a witness does: of what the evicted wrote without knowing of the removal, only
 * what an eviction had seen stays. Which evictions are believed is for `disputes.ts` to say.
 */

import { required } from "../errors.ts";
import { append } from "../lists.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import type { Node, Past } from "./graph.ts";
import { evictedDevice } from "./rules.ts";
import { type Device, refuse, type Snapshot, type State, type Voided } from "./state.ts";
import type { ActionOf, Refusal } from "./types.ts";

/** A removal from `main`, of a user or of one device. */
export interface Removal {
  readonly target: UserId | PeerId;
  readonly cites: EventId;
  /** Which of its user's removals it is. A later one must not bring back what an earlier one voided. */
  readonly term: number;
}

export interface Eviction extends Removal {
  readonly node: Node;
  readonly seen: Past;
  /** It follows another eviction for the same removal. Its author had heard by then, so it spares nothing. */
  readonly isRepeat: boolean;
}

const OVERTURNED = refuse("already_done", "The removal that this cites has been overturned.");
export const UNSEEN = refuse("not_member", "Its author was removed from the network before any member had seen it.");
const NEVER_ADMITTED = refuse("not_member", "The admission of its author to the network has been overturned.");

export function removalOf(action: ActionOf<"evict">, main: State): Removal {
  const device = evictedDevice(main, action);
  const term = device ? 0 : (main.members.get(action.user)?.removals.indexOf(action.cites) ?? 0);
  return { target: device?.id ?? action.user, cites: action.cites, term };
}

/** A removal that the replay skips only because another did the same still stands. */
export function stands({ cites }: Removal, main: Snapshot): boolean {
  const outcome = main.outcomes.get(cites);
  return outcome === null || outcome?.code === "already_done";
}

/** Whether the eviction says what stays after this removal, or after another that did the same at the same time. */
export function answers(eviction: Eviction, { target, cites, term }: Removal, main: Snapshot): boolean {
  const isSame = eviction.target === target && (eviction.cites === cites || eviction.term === term);
  return isSame && !eviction.isRepeat && stands(eviction, main);
}

export const knewOf = (node: Node, removal: EventId): boolean =>
  required(node.main, "the parent of a child").outcomes.has(removal);

/** Whether one eviction is enough to spare an event, or it takes them all. */
export type Quorum = "some" | "every";

/** Whether the evictions of one target leave it this event. */
function spares(evictions: readonly Eviction[], node: Node, quorum: Quorum): boolean {
  const unknown = evictions.filter(({ cites }) => !knewOf(node, cites));
  const first = unknown.reduce((least, { term }) => Math.min(least, term), Infinity);
  return unknown.length === 0 || unknown.filter(({ term }) => term === first)[quorum](({ seen }) => seen.has(node.id));
}

/** Whether the device is a member of `main`, or was one until a removal that an eviction can cite. */
function wasEverMember(main: State, { id, user }: Device): boolean {
  const member = main.members.get(user);
  return main.devices.get(id)?.user === user && member !== undefined && (member.reads || member.removals.length > 0);
}

/** The part of a child's graph that is being replayed, and `main` as it is known there. */
export interface Scope {
  /** Each author's events, but not the founding one. */
  readonly seats: ReadonlyMap<string, readonly Node[]>;
  readonly evictions: readonly Eviction[];
  readonly past: Past;
  readonly main: Snapshot;
}

/** The events that are void if the evictions in `believed` are. */
export function voidedBy(believed: readonly Eviction[], scope: Scope, quorum: Quorum = "some"): Voided {
  const { seats, evictions, past, main } = scope;
  const voided = new Map<EventId, Refusal>();
  for (const eviction of evictions) {
    if (past.has(eviction.node.id) && !stands(eviction, main)) voided.set(eviction.node.id, OVERTURNED);
  }
  const byTarget = new Map<UserId | PeerId, Eviction[]>();
  for (const eviction of believed) append(byTarget, eviction.target, eviction);
  for (const nodes of seats.values()) {
    const { device } = required(nodes[0], "a seat's first event");
    const isAdmitted = wasEverMember(main.state, device);
    const against = [byTarget.get(device.user), byTarget.get(device.id)].filter((list) => list !== undefined);
    if (isAdmitted && against.length === 0) continue;
    for (const node of nodes.filter(({ id }) => past.has(id))) {
      if (!isAdmitted) voided.set(node.id, NEVER_ADMITTED);
      else if (!against.every((list) => spares(list, node, quorum))) voided.set(node.id, UNSEEN);
    }
  }
  return voided;
}
