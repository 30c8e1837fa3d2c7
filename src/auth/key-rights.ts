/** Who may hold a group's key, and whether a writer may still use it. `then` is the group at the key's heads. */
import { required } from "../errors.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import { type Eviction, stands, UNSEEN } from "./evictions.ts";
import { beyond, type Node, type Past } from "./graph.ts";
import type { Group } from "./group.ts";
import type { Network, View } from "./network.ts";
import { activeDevice, deviceReads, mayRead, NO_ROLE, userReads } from "./state.ts";
import type { KeyOrigin } from "./types.ts";

const reads = ({ own, main }: View, peer: PeerId): boolean => deviceReads(own.state, main.state, peer);

/** The users with the right to the group's keys, in no fixed order. */
export function readingUsers({ own, main }: View): UserId[] {
  const candidates = mayRead(own.state, NO_ROLE) ? main.state.members : own.state.members;
  return [...candidates.keys()].filter((user) => userReads(own.state, main.state, user));
}

/**
 * Whether the user may be in only because evictions have turned out otherwise than the key's maker saw them: its
 * removal is now void, or an eviction is now skipped. Whoever wins such a dispute must not win the secrets too.
 */
function isInByDispute(then: View, now: View, user: UserId): boolean {
  const removals = then.own.state.members.get(user)?.removals ?? [];
  // An eviction that fell with the removal that it cites was in no dispute.
  const isOverruled = (eviction: Eviction) =>
    then.own.outcomes.get(eviction.node.id) === null &&
    now.own.outcomes.get(eviction.node.id) &&
    stands(eviction, now.main);
  return removals.some((id) => now.own.outcomes.get(id) === UNSEEN) || now.group.evictions.some(isOverruled);
}

/** Goes by the user, so that a new device reads all that the older ones do. */
function covers(then: View, now: View, key: KeyOrigin, user: UserId): boolean {
  if (userReads(then.own.state, then.main.state, user)) return true;
  return (key.kind === "roster" || then.group.history === "full") && !isInByDispute(then, now, user);
}

export function isEntitled(then: View, now: View, key: KeyOrigin, peer: PeerId): boolean {
  const device = activeDevice(now.main.state, peer);
  return device !== undefined && reads(now, peer) && reads(then, key.author) && covers(then, now, key, device.user);
}

/**
 * The devices that lack the right now, but that some member may have taken for readers, with their users. Whoever is out
 * of `main` is one in every group: a member who has not heard may be adding it just now.
 */
function* outsiders(network: Network, now: View): Generator<{ peer: PeerId; users: UserId[] }> {
  const isOpenToAll = mayRead(now.own.state, NO_ROLE);
  for (const [peer, admissions] of network.admissions) {
    const users = admissions.map(({ action }) => action.user);
    const isOutOfMain = !deviceReads(now.main.state, now.main.state, peer);
    const wasNamed = isOpenToAll || users.some((user) => now.group.concerning.has(user));
    if (isOutOfMain || (wasNamed && !reads(now, peer))) yield { peer, users };
  }
}

/**
 * Whether what the key's maker knew of the outsiders is the last word. An event that it had not seen, and that had not
 * seen all that it had, may have reordered the replay and let one in for a while: long enough for key repair to hand
 * the key over. An eviction may do that wherever it stands.
 */
function isSettled(group: Group, seen: Past, ids: readonly EventId[], watched: ReadonlySet<UserId | PeerId>): boolean {
  const isSeen = ({ id }: Node) => seen.has(id);
  const about = [...watched].flatMap((id) => group.concerning.get(id) ?? []);
  if (!about.every(isSeen) || !group.evictions.every(({ node }) => isSeen(node))) return false;
  const heads = required(group.resolve(ids), "the heads of a key");
  const firstUnseen = beyond(group.heads, seen).filter(({ parents }) => parents.every(isSeen));
  return firstUnseen.every((node) => heads.every((head) => group.plain.isBehind(head, node)));
}

/** Whether no device that lacks the right now can have been given the key. */
export function shutsOutOutsiders(network: Network, then: View, now: View, key: KeyOrigin): boolean {
  if (!reads(then, key.author)) return false;
  const outsiderIds = new Set<UserId | PeerId>();
  for (const { peer, users } of outsiders(network, now)) {
    if (reads(then, peer)) return false;
    outsiderIds.add(peer);
    // While a removed device stays removed, it does not matter what happens to its user.
    if (!now.main.state.devices.get(peer)?.removal) for (const user of users) outsiderIds.add(user);
  }
  if (outsiderIds.size > 0) {
    const main = required(network.main, "main");
    if (!isSettled(now.group, then.own.outcomes, key.heads, outsiderIds)) return false;
    // Where evictors stand in `main` decides whose word counts, and so who is in a child.
    const evictors = now.group.evictions.flatMap(({ node: { device } }) => [device.id, device.user]);
    const watched = new Set([...outsiderIds, ...evictors]);
    if (now.group !== main && !isSettled(main, then.main.outcomes, key.parentHeads, watched)) return false;
  }
  return true;
}

export function isSafe(network: Network, then: View, now: View, key: KeyOrigin): boolean {
  if (!shutsOutOutsiders(network, then, now, key)) return false;
  const coversAll = now.group.history === "full" && now.group.evictions.length === 0;
  return coversAll || readingUsers(now).every((user) => covers(then, now, key, user));
}
