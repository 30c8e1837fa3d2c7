/** The control events that a device owes a group. Each duty ends once it, or a senior's, has been done. */
import { required } from "../errors.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import { mayRemoveOthers } from "./changes.ts";
import { answers, knewOf, removalOf, UNSEEN } from "./evictions.ts";
import { headsOf, type Node, sortedIds } from "./graph.ts";
import type { Group } from "./group.ts";
import type { View } from "./network.ts";
import { evictedDevice } from "./rules.ts";
import { compareStanding, standingOf } from "./standing.ts";
import { activeDevice, devicesOf, isLapsed, NO_RANK, userReads } from "./state.ts";
import { hasTag, tagValues } from "./tags.ts";
import type { ActionOf, EvictionDuty, HeldBefore, ListedIn, Position } from "./types.ts";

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

/** When we heard of a removal, how many control events we held in good faith by then, and what its author held. */
interface Hearing {
  heardAt: number;
  held: number;
  listed: (() => ReadonlySet<EventId> | undefined) | undefined;
}

/** The pasts on which an eviction could be written, the best first. */
type Occasions = Pick<EvictionDuty, "isListed" | "awaitsList"> & { pasts: Set<Node>[] };

/** Returns nothing, or no pasts, if the device need not write this eviction. */
function occasionsFor(view: View, peer: PeerId, action: ActionOf<"evict">, hearing: Hearing): Occasions | undefined {
  const { group, own, main } = view;
  const { user, cites } = action;
  const { heardAt, held } = hearing;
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
  if (written.length === 0 && !isStillIn && atStake.length === 0) return undefined;

  // A list is gone by once. Else the removed could put an event on it, withhold that, and release it next year.
  const citing = group.evictions.filter((each) => each.cites === cites).map(({ node }) => node);
  const isOurs = ({ event }: Node) => event.author === peer;
  const isSpent = citing.some((node) => hasTag(node.event, "listed") && (isOurs(node) || !own.outcomes.get(node.id)));
  const listed = isSpent ? undefined : hearing.listed?.();
  const terms = { isListed: !!listed, awaitsList: !isSpent && !!hearing.listed && !listed };
  const at = (...arrived: number[]) => arrived.map((count) => group.pastAfter(count, listed));
  if (written.length === 0) return { ...terms, pasts: at(...(held > 0 ? [held] : []), heardAt, Infinity) };

  const voided = atStake.filter(({ id }) => own.outcomes.get(id) === UNSEEN);
  const maySpeak = voided.length > 0 && (listed || !citing.some(isOurs));
  const sparing = maySpeak ? at(held).filter((past) => voided.some((node) => past.has(node))) : [];
  // On top of the others it spares nothing. It only ends a role that they have left standing, or spends the list.
  const isOwedOnTop = (isStillIn && !device) || (listed && sparing.length === 0);
  return { ...terms, pasts: [...sparing, ...(isOwedOnTop ? at(Infinity) : [])] };
}

/** What a device knows beyond the graph, and whether it may write an eviction at a position. */
export interface Evidence {
  heldBefore: HeldBefore;
  listedIn: ListedIn;
  allows(action: ActionOf<"evict">, position: Position): boolean;
}

/** The evictions that a device owes a child. */
export function evictionsDue(view: View, mainGroup: Group, peer: PeerId, evidence: Evidence): EvictionDuty[] {
  const { group } = view;
  return removalsConcerning(view).flatMap((action) => {
    const { index: heardAt, event } = required(mainGroup.nodes.get(action.cites), "a removal in main");
    const isOurs = event.author === peer;
    const held = isOurs ? heardAt : evidence.heldBefore(heardAt);
    const [list] = tagValues(event, "held");
    const listed = list === undefined ? undefined : () => evidence.listedIn(list, group.founding.id);
    const occasions = occasionsFor(view, peer, action, { heardAt, held, listed });
    if (!occasions) return [];
    const { pasts, ...terms } = occasions;
    for (const past of pasts) {
      const heads = sortedIds(headsOf([...past]));
      const position = { group: group.founding.id, heads, parentHeads: sortedIds(mainGroup.heads) };
      if (evidence.allows(action, position)) return { action, position, heardAt, isOurs, ...terms };
    }
    return [];
  });
}
