/**
 * Keeps the target of an overturned removal from the keys until an admin answers.
 *
 * Bob, an admin, removes Eve. Alice, who was offline, removes Bob. The replay skips Bob's act, so Eve is a member again
 * although nobody decided so. While such a case is open, Eve is not given the keys that were made while she was out. If a
 * member who had the removal in force says so by a `hold`, she is given none at all. The same goes for whoever she lets in.
 *
 * Invariant: a case changes who gets keys and nothing else. It never touches the replay, so it cannot split or reorder a
 * network, and a device that knows nothing of holds agrees on who is a member.
 */
import { required } from "../errors.ts";
import { append } from "../lists.ts";
import type { EventId, PeerId, UserId } from "../wire/ids.ts";
import { targetRefusal } from "./changes.ts";
import type { Node } from "./graph.ts";
import type { Expulsion, Group } from "./group.ts";
import { lossesOfRole } from "./judge.ts";
import { OUTSIDER } from "./manifest.ts";
import { moveEvent } from "./matrix.ts";
import type { Network, View } from "./network.ts";
import type { Replay } from "./replay.ts";
import { compareDevices } from "./standing.ts";
import {
  activeDevice,
  type Device,
  devicesOf,
  isRefusal,
  type Member,
  NO_RANK,
  roleOf,
  type State,
  userReads,
} from "./state.ts";
import { hasTag } from "./tags.ts";

/** A user, or one of its devices. */
export interface Subject {
  readonly user: UserId;
  readonly device: PeerId | undefined;
}

/** Somebody who is in a group only because a removal was overturned. */
export interface Case extends Subject {
  readonly removal: Node;
  /** Whom the removal put out: the subject itself, or the one who let it in. */
  readonly target: Subject;
  readonly isHeld: boolean;
}

export interface Cases {
  /** Those that no admin has answered. */
  readonly open: readonly Case[];
  readonly answered: readonly Case[];
}

const NO_CASES: Cases = { open: [], answered: [] };

export const concerns = (subject: Subject, device: Pick<Device, "id" | "user">): boolean =>
  subject.device ? subject.device === device.id : subject.user === device.user;

/** The value of a `release` tag for one subject. A whole id would not fit beside that of the removal. */
export const releaseOf = (removal: EventId, { user, device }: Subject): string =>
  `${removal}:${(device ?? user).slice(0, 32)}`;

export const isIn = ({ own, main }: View, { user, device }: Subject): boolean =>
  userReads(own.state, main.state, user) && (!device || activeDevice(main.state, device) !== undefined);

/** The event by which a member last came in. */
export function entryOf(latest: Member): EventId {
  let member = latest;
  while (member.previous?.reads) member = member.previous;
  return member.since;
}

const nodeOf = (group: Group, id: EventId): Node => required(group.nodes.get(id), "an event of the replay");

const isApplied = ({ own }: View, { id }: Node): boolean => own.outcomes.get(id) === null;

/** The changes by which another user, who knew of the removal, has since moved the subject. Those are answers too. */
function movesOf({ group, own }: View, removal: Node, { user, device }: Subject): Node[] {
  return (device ? [] : (group.concerning.get(user) ?? [])).filter((node) => {
    const [{ action }, outcome] = [node.event, own.outcomes.get(node.id)];
    const isMove = action.kind === "change" && action.changes.some((each) => each.do === "move" && each.user === user);
    const stands = outcome === null || outcome?.code === "already_done";
    return isMove && stands && node.device.user !== user && group.plain.isBehind(removal, node);
  });
}

/** Somebody's coming in, and the device that made it possible. */
interface Entrance {
  readonly event: EventId;
  readonly subject: Subject;
  readonly sponsor: Pick<Device, "id" | "user">;
}

/** Each entrance under its sponsor's user, and under the link that it used. */
type Entrances = Map<UserId | EventId, Entrance[]>;

function entrancesIn({ group, own: { state } }: View): Entrances {
  const entrances: Entrances = new Map();
  for (const { id, user, link, origin, admission } of state.devices.values()) {
    const invite = link && state.invites.get(link);
    if (!invite) continue;
    const subject = { user, device: origin === "first" ? undefined : id };
    const entrance = { event: admission, subject, sponsor: { id: invite.by, user: invite.user } };
    for (const key of [invite.user, link]) append(entrances, key, entrance);
  }
  for (const member of state.members.values()) {
    const { id, event, device } = nodeOf(group, entryOf(member));
    const entrance = { event: id, subject: { user: member.id, device: undefined }, sponsor: device };
    if (member.reads && event.action.kind === "change") append(entrances, device.user, entrance);
  }
  return entrances;
}

/** Who came in by one of the subject's links or acts, unseen by the removal and before any answer to it. */
function letInBy(view: View, entrances: Entrances, removal: Node, subject: Subject): Subject[] {
  const { group, own } = view;
  const answers = movesOf(view, removal, subject);
  const isInQuestion = ({ event }: Entrance) => {
    const node = nodeOf(group, event);
    return !group.plain.isBehind(node, removal) && !answers.some((answer) => group.plain.isBehind(answer, node));
  };
  const sponsored = (entrances.get(subject.user) ?? []).filter(({ sponsor }) => concerns(subject, sponsor));
  // The removal had revoked the links that the subject joined by as well, since it may have kept them.
  const alongside = devicesOf(own.state, subject.user).flatMap(
    (device) => (concerns(subject, device) && device.link && entrances.get(device.link)) || [],
  );
  const isOther = ({ user, device }: Subject) => (subject.device ? device !== subject.device : user !== subject.user);
  return [...sponsored, ...alongside].flatMap((each) =>
    isOther(each.subject) && isInQuestion(each) ? each.subject : [],
  );
}

/** A hold is a third party's word, so it cannot come from the removal's author or from its target. */
export const mayHold = (author: Device, removal: Node, target: Subject): boolean =>
  !concerns(target, author) && (target.device ? author.id !== removal.device.id : author.user !== removal.device.user);

function casesOf(view: View, entrances: Entrances, { node: removal, rank, ...target }: Expulsion): Case[] {
  const isHeld = view.group.taggedAcks.some(
    (ack) =>
      hasTag(ack.event, "hold", removal.id) &&
      isApplied(view, ack) &&
      view.group.plain.isBehind(removal, ack) &&
      mayHold(ack.device, removal, target),
  );
  const subjects = new Map([[target.device ?? target.user, target]]);
  for (const subject of subjects.values()) {
    for (const each of letInBy(view, entrances, removal, subject)) subjects.set(each.device ?? each.user, each);
  }
  // A removal at old heads must not reach those who have since risen above its author.
  const isJunior = ({ user }: Subject) => (view.own.state.members.get(user)?.rank ?? NO_RANK) >= rank;
  return [...subjects.values()]
    .filter((subject) => isIn(view, subject) && (target.device || isJunior(subject)))
    .map((subject) => ({ ...subject, removal, target, isHeld }));
}

const mayRemove = (state: State, actor: UserId, user: UserId): boolean =>
  actor !== user && !targetRefusal(state, actor, user, moveEvent(roleOf(state, user).state, OUTSIDER));

/** Whoever could remove the subject decides. Where nobody could, any other member does. */
export function mayAnswer(view: View, author: Device, subject: Subject): boolean {
  const { own, main } = view;
  if (mayRemove(own.state, author.user, subject.user)) return true;
  const device = subject.device && main.state.devices.get(subject.device);
  if (device) return author.user === device.user && compareDevices(author, device) < 0;
  const others = [...own.state.members.keys()].filter((user) => isIn(view, { user, device: undefined }));
  return author.user !== subject.user && !others.some((user) => mayRemove(own.state, user, subject.user));
}

function releasesOf(network: Network, view: View, each: Case): Node[] {
  const { group, own } = view;
  const names = [each.removal.id, releaseOf(each.removal.id, each), releaseOf(each.removal.id, each.target)];
  return group.taggedAcks.filter((ack) => {
    if (!names.some((name) => hasTag(ack.event, "release", name)) || !isApplied(view, ack)) return false;
    const then = network.at(ack.event);
    if (isRefusal(then) || !then.own.outcomes.get(each.removal.id) || !mayAnswer(then, ack.device, each)) return false;
    // An ack applies whatever its author's role, so one that a demoted admin backdates must be caught here.
    return lossesOfRole(own, ack.device.user, { kind: "admin" })
      .map((id) => nodeOf(group, id))
      .every((loss) => group.plain.isBehind(loss, ack) || group.plain.isBehind(ack, loss));
  });
}

function workOut(network: Network, view: View): Cases {
  const { group, own } = view;
  const overturned = group.expulsions.filter(
    ({ node }) => (own.outcomes.get(node.id)?.code ?? "already_done") !== "already_done",
  );
  if (overturned.length === 0) return NO_CASES;
  const entrances = entrancesIn(view);
  const all = overturned.flatMap((expulsion) => casesOf(view, entrances, expulsion));

  const answersTo = (each: Case) => [...releasesOf(network, view, each), ...movesOf(view, each.removal, each)];
  const answers = new Map(all.map((each) => [each, answersTo(each)]));
  // Those who are held cannot free each other, so answers are counted outwards from those who are not.
  let open = all;
  const counts = (answer: Node, to: Case) =>
    !concerns(to.target, answer.device) &&
    !open.some((each) => each.isHeld && concerns(each, answer.device) && !group.plain.isBehind(answer, each.removal));
  for (let before = Infinity; open.length < before; ) {
    before = open.length;
    open = open.filter((each) => !answers.get(each)?.some((answer) => counts(answer, each)));
  }
  const unanswered = new Set(open);
  return { open, answered: all.filter((each) => !unanswered.has(each)) };
}

const known = new WeakMap<View | Replay, Cases>();

/** The cases of a group's own graph, as they stand in a view. */
export function casesIn(network: Network, view: View): Cases {
  // `main` is met in the view of every child, and always with the same replay.
  const key = view.own === view.main ? view.own : view;
  const cases = known.get(key) ?? workOut(network, view);
  known.set(key, cases);
  return cases;
}

/** The same with those of `main`, which hold in every group. */
export function casesOver(network: Network, view: View): Cases {
  const own = casesIn(network, view);
  if (view.own === view.main) return own;
  const main = casesIn(network, { group: required(network.main, "main"), own: view.main, main: view.main });
  return main === NO_CASES ? own : { open: [...own.open, ...main.open], answered: [...own.answered, ...main.answered] };
}
