/** The control events that a device owes a group. Each duty ends once it, or a senior's, has been done. */
import { required } from "../errors.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import { mayRemoveOthers } from "./changes.ts";
import { knewOf, spares, stands } from "./evictions.ts";
import type { Node } from "./graph.ts";
import type { Group } from "./group.ts";
import type { View } from "./network.ts";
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
 * Whether the evictions so far void something that we held before we heard of the removal. Ours will spare it.
 * Otherwise an ex-member could undo its own removal from the child, by evicting the remover at old heads.
 */
function wouldSpare(view: View, mainGroup: Group, target: UserId | PeerId, peers: PeerId[], cites: EventId): boolean {
  const { group, main } = view;
  const evictions = group.evictions.filter((eviction) => eviction.target === target && stands(eviction, main));
  const heardAt = required(mainGroup.nodes.get(cites), "a removal in main").index;
  const written = peers.flatMap((peer) => group.byAuthor.get(peer) ?? []);
  const held = written.filter((node) => node !== group.founding && node.index < heardAt && !knewOf(node, cites));
  // An eviction of our own spares an event only if it ends the same term as the one that voids it.
  const isSameTerm = (node: Node) => evictions.every((each) => knewOf(node, each.cites) || !isEarlier(each.cites));
  const isEarlier = (id: EventId) =>
    main.state.members
      .get(target as UserId)
      ?.removals.slice(0, -1)
      .includes(id);
  return held.some((node) => !spares(evictions, node) && isSameTerm(node));
}

function* evictionsOf(view: View, mainGroup: Group, member: Member): Generator<EventId> {
  const { group, main } = view;
  const devices = devicesOf(main.state, member.id);
  const removal = main.state.members.get(member.id)?.removals.at(-1);
  const peers = devices.map(({ id }) => id);
  if (removal && (isLapsed(member, main.state) || wouldSpare(view, mainGroup, member.id, peers, removal)))
    yield removal;

  for (const { id, removal } of devices) {
    if (!removal) continue;
    const isEvicted = group.evictions.some((eviction) => eviction.target === id && stands(eviction, main));
    const couldWrite = member.reads && !member.knownAtEntry?.has(removal);
    if (isEvicted ? wouldSpare(view, mainGroup, id, [id], removal) : couldWrite) yield removal;
  }
}

/** The removals from `main` that a child has yet to hear of. */
export function evictionsDue(view: View, mainGroup: Group): ActionOf<"evict">[] {
  const members = [...view.own.state.members.values()].sort((a, b) => a.order - b.order);
  return members.flatMap((member) =>
    [...evictionsOf(view, mainGroup, member)].map((cites) => ({ kind: "evict" as const, user: member.id, cites })),
  );
}
