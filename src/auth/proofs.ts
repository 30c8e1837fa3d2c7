/** The parts of the history of `main` that show where a device stands, for peers that do not yet trust each other. */
import type { EventId, PeerId } from "../wire/ids.ts";
import { beyond, headsOf, type Node, pastOf } from "./graph.ts";
import type { Group } from "./group.ts";
import { PENDING } from "./manifest.ts";
import type { View } from "./network.ts";
import { inOrder } from "./replay.ts";
import type { Member, State } from "./state.ts";
import type { PeerStatus } from "./types.ts";

export function statusIn(main: State, peer: PeerId): PeerStatus {
  const device = main.devices.get(peer);
  const member = device && main.members.get(device.user);
  if (!member) return "unknown";
  if (device.removal) return "removed";
  if (member.reads) return "member";
  return member.state === PENDING || member.state === main.policy.entryState ? "pending" : "removed";
}

const nodesOf = (group: Group, ids: readonly (EventId | undefined)[]): Node[] =>
  ids.flatMap((id) => (id && group.nodes.get(id)) || []);

const statusAt = (group: Group, nodes: readonly Node[], peer: PeerId): PeerStatus =>
  statusIn(group.plain.at(headsOf([group.founding, ...nodes])).state, peer);

/** What lies at or behind `nodes`, but not at or behind `known`. Ancestors come first. */
export const idsUpTo = (group: Group, nodes: readonly Node[], known: readonly EventId[]): EventId[] =>
  beyond(nodes, pastOf(nodesOf(group, known))).map(({ id }) => id);

/** The event since which the user has been in, or out, or pending. */
function lastTurningPoint(latest: Member | undefined): EventId | undefined {
  let member = latest;
  const isLike = (a: Member, b: Member) => a.reads === b.reads && (a.state === PENDING) === (b.state === PENDING);
  while (member?.previous && isLike(member, member.previous)) member = member.previous;
  return member?.since;
}

/**
 * Extends `shown` until the device has its present status for somebody who also holds `held`. What overturned an event
 * can be any event that the replay puts before it, so we look for the shortest start of the replay that does it.
 */
function convincing({ group, own }: View, peer: PeerId, shown: readonly Node[], held: readonly Node[]): Node[] {
  const status = statusIn(own.state, peer);
  const order = inOrder(own);
  const convinces = (count: number) => statusAt(group, [...held, ...shown, ...order.slice(0, count)], peer) === status;
  if (convinces(0)) return [...shown];
  let [tooFew, enough] = [0, order.length];
  while (enough - tooFew > 1) {
    const middle = Math.floor((tooFew + enough) / 2);
    if (convinces(middle)) enough = middle;
    else tooFew = middle;
  }
  return [...shown, ...order.slice(0, enough)];
}

export function admissionOf(now: View, peer: PeerId, known: readonly EventId[]): EventId[] {
  const { group, own } = now;
  const device = own.state.devices.get(peer);
  if (!device) return idsUpTo(group, group.concerning.get(peer) ?? [], known);
  const shown = nodesOf(group, [device.admission, lastTurningPoint(own.state.members.get(device.user))]);
  // The other side may hold a removal that has been overturned, even if we cannot tell that from its heads.
  const about = [peer, device.user].flatMap((id) => group.concerning.get(id) ?? []);
  const overturned = about.filter(({ id }) => own.outcomes.get(id));
  return idsUpTo(group, convincing(now, peer, shown, [...nodesOf(group, known), ...overturned]), known);
}

export function exclusionOf(now: View, peer: PeerId, known: readonly EventId[]): EventId[] {
  const { group, own } = now;
  const about = group.concerning.get(peer);
  if (!about || statusIn(own.state, peer) === "member") return [];
  const device = own.state.devices.get(peer);
  const cause = device && (device.removal ?? lastTurningPoint(own.state.members.get(device.user)));
  const shown = device ? nodesOf(group, [device.admission, cause]) : about;
  const held = [...nodesOf(group, known), ...(group.byAuthor.get(peer) ?? [])];
  return idsUpTo(group, convincing(now, peer, shown, held), known);
}
