/** Who may hold a group's key, and whether a writer may still use it. `then` is the group at the key's heads. */
import { required } from "../errors.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import { type Eviction, stands, UNSEEN } from "./evictions.ts";
import { beyond, type Node, type Past } from "./graph.ts";
import type { Group } from "./group.ts";
import { type Case, casesOver } from "./holds.ts";
import type { Network, View } from "./network.ts";
import { activeDevice, type Device, deviceReads, devicesOf, mayRead, NO_ROLE, userReads } from "./state.ts";
import { concerns, entryOf } from "./subjects.ts";
import { tagValues } from "./tags.ts";
import type { KeyOrigin } from "./types.ts";

const reads = ({ own, main }: View, peer: PeerId): boolean => deviceReads(own.state, main.state, peer);

/** The users with the right to the group's keys, in no fixed order. */
export function readingUsers({ own, main }: View): UserId[] {
  const candidates = mayRead(own.state, NO_ROLE) ? main.state.members : own.state.members;
  return [...candidates.keys()].filter((user) => userReads(own.state, main.state, user));
}

/** The cases that keep a device from every key. */
export const holdsOn = (network: Network, view: View, device: Pick<Device, "id" | "user">): Case[] =>
  casesOver(network, view).open.filter((each) => each.isHeld && concerns(each, device));

function isHeld(network: Network, view: View, peer: PeerId): boolean {
  const device = view.main.state.devices.get(peer);
  return device !== undefined && holdsOn(network, view, device).length > 0;
}

/**
 * Whether the user may be in only because evictions have turned out otherwise than the key's maker saw them: its
 * removal is now void, or an eviction is now skipped. Whoever wins such a dispute must not win the secrets too.
 */
function isInByDispute(then: View, now: View, user: UserId, answered: readonly Case[]): boolean {
  const removals = then.own.state.members.get(user)?.removals ?? [];
  const isVoid = (id: EventId) =>
    now.own.outcomes.get(id) === UNSEEN && !answered.some((each) => each.removal.id === id);
  // An eviction that fell with the removal that it cites was in no dispute.
  const isOverruled = (eviction: Eviction) =>
    then.own.outcomes.get(eviction.node.id) === null &&
    now.own.outcomes.get(eviction.node.id) &&
    stands(eviction, now.main);
  return removals.some(isVoid) || now.group.evictions.some(isOverruled);
}

/** Goes by the user, so that a new device reads all that the older ones do. */
function covers(network: Network, then: View, now: View, key: KeyOrigin, device: Device): boolean {
  if (reads(then, device.id)) return true;
  const { open, answered } = casesOver(network, now);
  const keptItOut = (each: Case) =>
    concerns(each, device) && [then.own, then.main].some(({ outcomes }) => outcomes.get(each.removal.id) === null);
  if (open.some(keptItOut)) return false;
  const { user } = device;
  if (userReads(then.own.state, then.main.state, user)) return true;
  // As it has turned out, one who was released never left, and so is no newcomer.
  const member = now.own.state.members.get(user);
  const hasStayed = member !== undefined && answered.some(keptItOut) && then.own.outcomes.has(entryOf(member));
  const getsHistory = key.kind === "roster" || then.group.history === "full" || hasStayed;
  return getsHistory && !isInByDispute(then, now, user, answered.filter(keptItOut));
}

export function isEntitled(network: Network, then: View, now: View, key: KeyOrigin, peer: PeerId): boolean {
  const device = activeDevice(now.main.state, peer);
  if (!device || !reads(now, peer) || isHeld(network, now, peer)) return false;
  return reads(then, key.author) && covers(network, then, now, key, device);
}

/** Whether a device is to have a group's keys in a view. */
type HasRight = (view: View, peer: PeerId) => boolean;

/**
 * The devices that lack the right now, but that some member may have taken for readers, with their users. Whoever is out
 * of `main` is one in every group: a member who has not heard may be adding it just now.
 */
function* outsiders(network: Network, now: View, hasRight: HasRight): Generator<{ peer: PeerId; users: UserId[] }> {
  const isOpenToAll = mayRead(now.own.state, NO_ROLE);
  const main = required(network.now(), "main");
  for (const [peer, admissions] of network.admissions) {
    const users = admissions.map(({ action }) => action.user);
    const wasNamed = isOpenToAll || users.some((user) => now.group.concerning.has(user));
    if (!hasRight(main, peer) || (wasNamed && !hasRight(now, peer))) yield { peer, users };
  }
}

/**
 * Whether what the key's maker knew of the outsiders is the last word. An event that it had not seen, and that had not
 * seen all that it had, may have reordered the replay and let one in for a while: long enough for key repair to hand
 * the key over. An eviction or a release may do that wherever it stands.
 */
function isSettled(group: Group, seen: Past, ids: readonly EventId[], watched: ReadonlySet<UserId | PeerId>): boolean {
  const isSeen = ({ id }: Node) => seen.has(id);
  const about = [...watched].flatMap((id) => group.concerning.get(id) ?? []);
  const releases = group.taggedAcks.filter(({ event }) => tagValues(event, "release").length > 0);
  if (![...about, ...releases, ...group.evictions.map(({ node }) => node)].every(isSeen)) return false;
  const heads = required(group.resolve(ids), "the heads of a key");
  const firstUnseen = beyond(group.heads, seen).filter(({ parents }) => parents.every(isSeen));
  return firstUnseen.every((node) => heads.every((head) => group.plain.isBehind(head, node)));
}

/** A writer who is held has only keys of its own making, which are safe for it and for nobody else. */
const rightFor =
  (network: Network, writer: PeerId | undefined): HasRight =>
  (view, peer) =>
    reads(view, peer) && (peer === writer || !isHeld(network, view, peer));

/** Whether no device that lacks the right now can have been given the key. */
export function shutsOutOutsiders(network: Network, then: View, now: View, key: KeyOrigin, writer?: PeerId): boolean {
  const hasRight = rightFor(network, writer);
  if (!hasRight(then, key.author)) return false;
  const outsiderIds = new Set<UserId | PeerId>();
  for (const { peer, users } of outsiders(network, now, hasRight)) {
    if (hasRight(then, peer)) return false;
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

export function isSafe(network: Network, then: View, now: View, key: KeyOrigin, writer?: PeerId): boolean {
  if (!shutsOutOutsiders(network, then, now, key, writer)) return false;
  const hasRight = rightFor(network, writer);
  const isUndisputed = now.group.evictions.length === 0 && casesOver(network, now).open.length === 0;
  if (now.group.history === "full" && isUndisputed) return true;
  return readingUsers(now)
    .flatMap((user) => devicesOf(now.main.state, user))
    .every((device) => !hasRight(now, device.id) || covers(network, then, now, key, device));
}
