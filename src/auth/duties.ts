/** The control events that a device owes a group. Each duty ends once it, or a senior's, has been done. */
import { required } from "../errors.ts";
import type { PeerId, UserId } from "../wire/ids.ts";
import { mayRemoveOthers } from "./changes.ts";
import { answers, knewOf, removalOf, UNSEEN } from "./evictions.ts";
import { type Node, sortedIds } from "./graph.ts";
import type { Group } from "./group.ts";
import type { View } from "./network.ts";
import { evictedDevice } from "./rules.ts";
import { compareStanding, standingOf } from "./standing.ts";
import { activeDevice, devicesOf, isLapsed, NO_RANK, userReads } from "./state.ts";
import type { ActionOf, EvictionDuty, HeldBefore, Position } from "./types.ts";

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

/** Every removal from `main` of a user who has been in the child or has written in it, and of such a user's devices. */
function removalsConcerning({ group, own, main }: View): ActionOf<"evict">[] {
  const authors = [...group.seats.values()].flatMap(([node]) => node?.device.user ?? []);
  return [...new Set<UserId>([...own.state.members.keys(), ...authors])].sort().flatMap((user) => {
    const ofDevices = devicesOf(main.state, user).flatMap(({ removal }) => removal ?? []);
    const removals = [...(main.state.members.get(user)?.removals ?? []), ...ofDevices];
    return removals.map((cites) => ({ kind: "evict" as const, user, cites }));
  });
}

/** When we heard of a removal, and how many control events we held in good faith by then. */
interface Hearing {
  heardAt: number;
  held: number;
}

/** Where the device should write this eviction, as numbers of events arrived, the best first. None if it need not. */
function occasionsFor(view: View, peer: PeerId, action: ActionOf<"evict">, { heardAt, held }: Hearing): number[] {
  const { group, own, main } = view;
  const { user, cites } = action;
  const device = evictedDevice(main.state, action);
  const member = own.state.members.get(user);
  const isStillIn = device
    ? member?.reads && !member.knownAtEntry?.has(cites)
    : member && isLapsed(member, main.state) && cites === main.state.members.get(user)?.removals.at(-1);
  const atStake = (device ? [device] : devicesOf(main.state, user))
    .flatMap(({ id }) => group.byAuthor.get(id) ?? [])
    .filter((node) => node !== group.founding && !knewOf(node, cites));
  const removal = removalOf(action, main.state);
  const written = group.evictions.filter((eviction) => answers(eviction, removal, main));

  // One who had left needs an eviction too, or else an ex-member's, at old heads, would be the only one.
  if (written.length === 0) return isStillIn || atStake.length > 0 ? [held, heardAt, Infinity] : [];
  const wouldSpare = atStake.some(({ id, index }) => index < held && own.outcomes.get(id) === UNSEEN);
  const hasSpoken = group.evictions.some((each) => each.cites === cites && each.node.event.author === peer);
  // On top of the others it spares nothing, and only ends a role that they have left standing.
  return [...(wouldSpare && !hasSpoken ? [held] : []), ...(isStillIn && !device ? [Infinity] : [])];
}

/** The evictions that a device owes a child. `allows` says whether it may write one at a position. */
export function evictionsDue(
  view: View,
  mainGroup: Group,
  peer: PeerId,
  heldBefore: HeldBefore,
  allows: (action: ActionOf<"evict">, position: Position) => boolean,
): EvictionDuty[] {
  const { group } = view;
  return removalsConcerning(view).flatMap((action) => {
    const { index: heardAt, event } = required(mainGroup.nodes.get(action.cites), "a removal in main");
    const isOurs = event.author === peer;
    const held = isOurs ? heardAt : heldBefore(heardAt);
    for (const arrived of occasionsFor(view, peer, action, { heardAt, held })) {
      const heads = sortedIds(arrived === Infinity ? group.heads : group.headsAfter(arrived));
      const position = { group: group.founding.id, heads, parentHeads: sortedIds(mainGroup.heads) };
      if (allows(action, position)) return { action, position, heardAt, isOurs };
    }
    return [];
  });
}
