/** Who is in a group because of an overturned removal: its target, and whoever that one has let in since. */
import { required } from "../errors.ts";
import { append } from "../lists.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import { knewOf } from "./evictions.ts";
import type { Node } from "./graph.ts";
import type { View } from "./network.ts";
import { activeDevice, type Device, devicesOf, type Member, userReads } from "./state.ts";

/** A user, or one of its devices. */
export interface Subject {
  readonly user: UserId;
  readonly device: PeerId | undefined;
}

/** Somebody's coming in, and the device that made it possible. */
interface Entrance {
  readonly node: Node;
  readonly subject: Subject;
  readonly sponsor: Pick<Device, "id" | "user">;
}

export const concerns = (subject: Subject, device: Pick<Device, "id" | "user">): boolean =>
  subject.device ? subject.device === device.id : subject.user === device.user;

export const isIn = ({ own, main }: View, { user, device }: Subject): boolean =>
  userReads(own.state, main.state, user) && (!device || activeDevice(main.state, device) !== undefined);

/** The event by which a member last came in. */
export function entryOf(latest: Member): EventId {
  let member = latest;
  while (member.previous?.reads) member = member.previous;
  return member.since;
}

export const nodeOf = ({ group }: View, id: EventId): Node => required(group.nodes.get(id), "an event of the replay");

/** Whether an event of the view's group had seen another, which may be one of `main`. */
export const follows = ({ group }: View, node: Node, earlier: Node): boolean =>
  group.nodes.has(earlier.id) ? group.plain.isBehind(earlier, node) : knewOf(node, earlier.id);

/** In a child, only an eviction shows what came before a removal from `main`. With none, an event's own word must do. */
export function precedes({ group, own }: View, node: Node, removal: Node): boolean {
  if (group.nodes.has(removal.id)) return group.plain.isBehind(node, removal);
  const evictions = group.evictions.filter((each) => each.cites === removal.id && own.outcomes.has(each.node.id));
  return !knewOf(node, removal.id) && (evictions.length === 0 || evictions.some(({ seen }) => seen.has(node.id)));
}

/** The comings and goings of one view, indexed once for all its overturned removals. */
export class Movements {
  readonly #view: View;
  /** Each under its sponsor's user, and under the link that it used. */
  readonly #entrances = new Map<UserId | EventId, Entrance[]>();
  readonly #moves = new Map<UserId, Node[]>();

  constructor(view: View) {
    this.#view = view;
    const { state } = view.own;
    for (const { id, user, link, origin, admission } of state.devices.values()) {
      const invite = link && state.invites.get(link);
      if (!invite) continue;
      const subject = { user, device: origin === "first" ? undefined : id };
      const entrance = { node: nodeOf(view, admission), subject, sponsor: { id: invite.by, user: invite.user } };
      for (const key of [invite.user, link]) append(this.#entrances, key, entrance);
    }
    for (const member of state.members.values()) {
      const node = nodeOf(view, entryOf(member));
      const entrance = { node, subject: { user: member.id, device: undefined }, sponsor: node.device };
      if (member.reads && node.event.action.kind === "change") append(this.#entrances, node.device.user, entrance);
    }
  }

  /** The changes by which another user, who knew of the removal, has since moved the subject. */
  movesOf(removal: Node, { user, device }: Subject): Node[] {
    if (device) return [];
    const { group, own } = this.#view;
    const stands = ({ id, event: { action }, device: author }: Node) =>
      (own.outcomes.get(id) === null || own.outcomes.get(id)?.code === "already_done") &&
      author.user !== user &&
      action.kind === "change" &&
      action.changes.some((each) => each.do === "move" && each.user === user);
    const moves = this.#moves.get(user) ?? (group.concerning.get(user) ?? []).filter(stands);
    this.#moves.set(user, moves);
    return moves.filter((node) => follows(this.#view, node, removal));
  }

  /** Who came in through `first`, directly or not, unseen by the removal. `firstMoves` have settled `first` since. */
  letInBy(removal: Node, first: Subject, firstMoves = this.movesOf(removal, first)): Subject[] {
    const subjects = new Map([[first.device ?? first.user, first]]);
    for (const subject of subjects.values()) {
      const moves = subject === first ? firstMoves : this.movesOf(removal, subject);
      for (const { node, subject: entrant } of this.#entrancesThrough(subject)) {
        const isSettled = precedes(this.#view, node, removal) || moves.some((move) => follows(this.#view, node, move));
        const isKnown = subjects.has(entrant.user) || subjects.has(entrant.device ?? entrant.user);
        if (!isSettled && !isKnown) subjects.set(entrant.device ?? entrant.user, entrant);
      }
    }
    return [...subjects.values()].slice(1);
  }

  #entrancesThrough(subject: Subject): Entrance[] {
    const sponsored = (this.#entrances.get(subject.user) ?? []).filter(({ sponsor }) => concerns(subject, sponsor));
    // The removal had revoked the links that the subject joined by as well, since it may have kept them.
    const alongside = devicesOf(this.#view.own.state, subject.user).flatMap(
      (device) => (concerns(subject, device) && device.link && this.#entrances.get(device.link)) || [],
    );
    return [...sponsored, ...alongside];
  }
}
