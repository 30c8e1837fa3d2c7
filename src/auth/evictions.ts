/**
 * What `main` does to the graph of a child: it voids some events, which then stand last and are skipped.
 *
 * An eviction gives its author no standing. If it did, a demoted admin could put its own history ahead of the owner's
 * by writing one on top. It works as a witness does: of what the evicted wrote without knowing of the removal, only
 * what an eviction had seen stays.
 */

import { required } from "../errors.ts";
import { append } from "../lists.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import type { Node, Past } from "./graph.ts";
import { evictedDevice } from "./rules.ts";
import { type Device, refuse, type Snapshot, type State } from "./state.ts";
import type { ActionOf, Refusal } from "./types.ts";

export interface Eviction {
  /** Undefined for one that is still being checked. */
  readonly id: EventId | undefined;
  readonly target: UserId | PeerId;
  readonly cites: EventId;
  /** Which of its user's removals it cites. A later one must not bring back what an earlier one voided. */
  readonly term: number;
  readonly seen: Past;
}

const OVERTURNED = refuse("already_done", "The removal that this cites has been overturned.");
const UNSEEN = refuse("not_member", "Its author was removed from the network before any member had seen it.");
const NEVER_ADMITTED = refuse("not_member", "The admission of its author to the network has been overturned.");

export function evictionOf(id: EventId | undefined, action: ActionOf<"evict">, main: State, seen: Past): Eviction {
  const device = evictedDevice(main, action);
  const term = device ? 0 : (main.members.get(action.user)?.removals.indexOf(action.cites) ?? 0);
  return { id, target: device?.id ?? action.user, cites: action.cites, term, seen };
}

/** A removal that the replay skips only because another did the same still stands. */
export function stands({ cites }: Eviction, main: Snapshot): boolean {
  const outcome = main.outcomes.get(cites);
  return outcome === null || outcome?.code === "already_done";
}

const knewOf = (node: Node, removal: EventId): boolean =>
  required(node.main, "the parent of a child").outcomes.has(removal);

/** Whether the evictions of one target, of which there may be none, leave it this event. */
export function spares(evictions: readonly Eviction[], node: Node): boolean {
  const unknown = evictions.filter(({ cites }) => !knewOf(node, cites));
  const first = unknown.reduce((least, { term }) => Math.min(least, term), Infinity);
  return unknown.length === 0 || unknown.some(({ term, seen }) => term === first && seen.has(node.id));
}

/** Whether the device is a member of `main`, or was one until a removal that an eviction can cite. */
function wasEverMember(main: State, { id, user }: Device): boolean {
  const member = main.members.get(user);
  return main.devices.get(id)?.user === user && member !== undefined && (member.reads || member.removals.length > 0);
}

/** Of the events in `past`, those that are void. `seats` holds each author's events, but not the founding one. */
export function voidedEvents(
  seats: Iterable<readonly Node[]>,
  evictions: readonly Eviction[],
  past: Past,
  main: Snapshot,
): Map<EventId, Refusal> {
  const voided = new Map<EventId, Refusal>();
  const byTarget = new Map<UserId | PeerId, Eviction[]>();
  for (const eviction of evictions) {
    if (eviction.id && !past.has(eviction.id)) continue;
    if (stands(eviction, main)) append(byTarget, eviction.target, eviction);
    else if (eviction.id) voided.set(eviction.id, OVERTURNED);
  }
  for (const nodes of seats) {
    const { device } = required(nodes[0], "a seat's first event");
    const isAdmitted = wasEverMember(main.state, device);
    const against = [byTarget.get(device.user), byTarget.get(device.id)].filter((list) => list !== undefined);
    if (isAdmitted && against.length === 0) continue;
    for (const node of nodes.filter(({ id }) => past.has(id))) {
      if (!isAdmitted) voided.set(node.id, NEVER_ADMITTED);
      else if (!against.every((list) => spares(list, node))) voided.set(node.id, UNSEEN);
    }
  }
  return voided;
}
