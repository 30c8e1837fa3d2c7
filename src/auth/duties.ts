/** The control events that a device owes a group. Each duty ends once it, or a senior's, has been done. */
import { required } from "../errors.ts";
import type { PeerId } from "../wire/ids.ts";
import { mayRemoveOthers } from "./changes.ts";
import { type Eviction, evictionOf, spares, stands } from "./evictions.ts";
import type { Node } from "./graph.ts";
import type { Group } from "./group.ts";
import type { View } from "./network.ts";
import { evictedDevice } from "./rules.ts";
import { compareStanding, standingOf } from "./standing.ts";
import { activeDevice, devicesOf, isLapsed, type Member, NO_RANK, userReads } from "./state.ts";
import type { ActionOf } from "./types.ts";

/** Whether the device is an admin's, and sees an event that no device standing at least as high wrote or built on. */
export function owesAck({ group, own, main }: View, peer: PeerId): boolean {
  const device = activeDevice(main.state, peer);
  if (!device || !userReads(own.state, main.state, device.user)) return false;
  const mine = standingOf(own.state, device);
  if (mine.rank >= NO_RANK && !mayRemoveOthers(own.state, device.user)) return false;

  const isSenior = ({ device: author }: Node) =>
    activeDevice(main.state, author.id) !== undefined &&
    userReads(own.state, main.state, author.user) &&
    compareStanding(standingOf(own.state, author), mine) <= 0;
  const seniors = new Set<Node>();
  const juniors = new Set(group.heads);
  const isCovered = (node: Node) => [...seniors].some((senior) => group.plain.isBehind(node, senior));
  for (const node of juniors) {
    if (isSenior(node)) seniors.add(node);
    else if (!isCovered(node)) for (const parent of node.parents) juniors.add(parent);
  }
  return [...juniors].some((node) => node !== group.founding && node.event.action.kind !== "ack" && !isCovered(node));
}

/**
 * Whether an eviction of ours would spare an event that others void, and that we held before we heard of the removal.
 * Without this an ex-member could undo its own removal from the child, by evicting the remover at old heads.
 */
function wouldSpare({ group }: View, ours: Eviction, others: Eviction[], peers: PeerId[], heardAt: number): boolean {
  if (others.length === 0) return false;
  const held = peers.flatMap((peer) => group.byAuthor.get(peer) ?? []).filter(({ index }) => index < heardAt);
  return held.some((node) => node !== group.founding && !spares(others, node) && spares([...others, ours], node));
}

function isDue(view: View, mainGroup: Group, member: Member, action: ActionOf<"evict">): boolean {
  const { group, main } = view;
  const ours = evictionOf(undefined, action, main.state, group.nodes);
  const others = group.evictions.filter((eviction) => eviction.target === ours.target && stands(eviction, main));
  const heardAt = required(mainGroup.nodes.get(action.cites), "a removal in main").index;
  const device = evictedDevice(main.state, action);
  const peers = device ? [device.id] : devicesOf(main.state, member.id).map(({ id }) => id);
  const isNews = device
    ? others.length === 0 && member.reads && !member.knownAtEntry?.has(action.cites)
    : isLapsed(member, main.state) && action.cites === main.state.members.get(member.id)?.removals.at(-1);
  return isNews || wouldSpare(view, ours, others, peers, heardAt);
}

/** The removals from `main` that a child has yet to hear of. */
export function evictionsDue(view: View, mainGroup: Group): ActionOf<"evict">[] {
  const main = view.main.state;
  const members = [...view.own.state.members.values()].sort((a, b) => a.order - b.order);
  return members.flatMap((member) => {
    const ofDevices = devicesOf(main, member.id).flatMap(({ removal }) => removal ?? []);
    return [...(main.members.get(member.id)?.removals ?? []), ...ofDevices]
      .map((cites) => ({ kind: "evict" as const, user: member.id, cites }))
      .filter((action) => isDue(view, mainGroup, member, action));
  });
}
