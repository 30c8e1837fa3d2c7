/**
 * Keeps the target of an overturned removal from the keys until an admin answers.
 *
 * Bob, an admin, removes Eve. Alice, who was offline, removes Bob. The replay skips Bob's act, so Eve is a member again
 * although nobody decided so. While such a case is open, Eve is not given the keys that were made while she was out. If a
 * member who had the removal in force says so by a `hold`, she is given none at all. The same goes for whoever she lets in.
 *
 * Invariant: a case changes who gets keys, and who is next in line for a claim. It never touches the replay, so it cannot
 * split or reorder a network, and a device that knows nothing of holds agrees on who is a member.
 */
import { required } from "../errors.ts";
import type { EventId, UserId } from "../wire/ids.ts";
import { targetRefusal } from "./changes.ts";
import type { Node } from "./graph.ts";
import type { Expulsion } from "./group.ts";
import { lossesOfRole } from "./judge.ts";
import { OUTSIDER } from "./manifest.ts";
import { moveEvent } from "./matrix.ts";
import type { Network, View } from "./network.ts";
import type { Replay } from "./replay.ts";
import { compareDevices } from "./standing.ts";
import { type Device, isRefusal, NO_RANK, roleOf, type State } from "./state.ts";
import { concerns, follows, isIn, Movements, nodeOf, precedes, type Subject } from "./subjects.ts";
import { heirOf, type Passed } from "./succession.ts";
import { hasTag } from "./tags.ts";

/** Somebody who is in a group only because a removal was overturned. */
export interface Case extends Subject {
  /** In a child, it may be one of `main`. */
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

export interface OwnCases extends Cases {
  /** The cases without a release, also of those who are out again, each with the moves that have answered it. */
  readonly unreleased: ReadonlyMap<Case, Node[]>;
}

const NO_CASES: OwnCases = { open: [], answered: [], unreleased: new Map() };

/** The value of a `release` tag for one subject. A whole id would not fit beside that of the removal. */
export const releaseOf = (removal: EventId, { user, device }: Subject): string =>
  `${removal}:${(device ?? user).slice(0, 32)}`;

const isApplied = ({ own }: View, { id }: Node): boolean => own.outcomes.get(id) === null;

/** A hold is a third party's word, so it cannot come from the removal's author or from its target. */
export const mayHold = (author: Device, removal: Node, target: Subject): boolean =>
  !concerns(target, author) && (target.device ? author.id !== removal.device.id : author.user !== removal.device.user);

/** A user's rank, unless it has taken that itself by a claim. */
function grantedRank(view: View, user: UserId): number {
  const latest = view.own.state.members.get(user);
  let rank = latest?.rank ?? NO_RANK;
  for (let member = latest; member?.reads; member = member.previous) {
    if (nodeOf(view, member.since).event.action.kind === "claim") rank = member.previous?.rank ?? NO_RANK;
  }
  return rank;
}

function casesOf(view: View, movements: Movements, { node: removal, rank, ...target }: Expulsion): Case[] {
  const isHold = (ack: Node) =>
    hasTag(ack.event, "hold", removal.id) && isApplied(view, ack) && follows(view, ack, removal);
  const isHeld = view.group.taggedAcks.some((ack) => isHold(ack) && mayHold(ack.device, removal, target));
  // A removal at old heads must not reach those who have since been raised above its author.
  return [target, ...movements.letInBy(removal, target)]
    .filter(({ user }) => target.device || grantedRank(view, user) >= rank)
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
    if (isRefusal(then) || !mayAnswer(then, ack.device, each)) return false;
    if (![then.own, then.main].some(({ outcomes }) => outcomes.get(each.removal.id))) return false;
    // An ack applies whatever its author's role, so one that a demoted admin backdates must be caught here.
    return lossesOfRole(own, ack.device.user, { kind: "admin" })
      .map((id) => nodeOf(view, id))
      .every((loss) => group.plain.isBehind(loss, ack) || group.plain.isBehind(ack, loss));
  });
}

function workOut(network: Network, view: View): OwnCases {
  const { group, own } = view;
  const overturned = group.expulsions.filter(
    ({ node }) => (own.outcomes.get(node.id)?.code ?? "already_done") !== "already_done",
  );
  const ofMain = own === view.main ? NO_CASES : casesOfMain(network, view);
  if (overturned.length === 0 && ofMain.unreleased.size === 0) return NO_CASES;
  const movements = new Movements(view);
  const all = [
    ...overturned.flatMap((expulsion) => casesOf(view, movements, expulsion)),
    ...[...ofMain.unreleased].flatMap(([each, moves]) =>
      movements.letInBy(each.removal, each, moves).map((subject) => ({ ...each, ...subject })),
    ),
  ];

  const answersTo = (each: Case) => [...releasesOf(network, view, each), ...movements.movesOf(each.removal, each)];
  const answers = new Map(all.map((each) => [each, answersTo(each)]));
  const present = all.filter((each) => isIn(view, each));
  // Those who are held cannot free each other, so answers are counted outwards from those who are not.
  let open = present;
  const counted = (to: Case) =>
    (answers.get(to) ?? []).filter(
      (answer) =>
        !concerns(to.target, answer.device) && ![...open, ...ofMain.open].some((each) => binds(view, each, answer)),
    );
  for (let before = Infinity; open.length < before; ) {
    before = open.length;
    open = open.filter((each) => counted(each).length === 0);
  }
  const unanswered = new Set(open);
  const unreleased = all
    .map((each) => [each, counted(each)] as const)
    .filter(([, nodes]) => nodes.every(({ event }) => event.action.kind !== "ack"));
  return { open, answered: present.filter((each) => !unanswered.has(each)), unreleased: new Map(unreleased) };
}

/** Whether a case takes the force from an answer to another, by holding its author. */
const binds = (view: View, each: Case, answer: Node): boolean =>
  each.isHeld && concerns(each, answer.device) && !precedes(view, answer, each.removal);

const known = new WeakMap<View | Replay, OwnCases>();

/** The cases that a group's own admins answer, as they stand in a view. */
export function casesIn(network: Network, view: View): OwnCases {
  // `main` is met in the view of every child, and always with the same replay.
  const key = view.own === view.main ? view.own : view;
  const cases = known.get(key) ?? workOut(network, view);
  known.set(key, cases);
  return cases;
}

const casesOfMain = (network: Network, { main }: View): OwnCases =>
  casesIn(network, { group: required(network.main, "main"), own: main, main });

/** The same with those of `main`, which hold in every group. */
export function casesOver(network: Network, view: View): Cases {
  const [own, main] = [casesIn(network, view), view.own === view.main ? NO_CASES : casesOfMain(network, view)];
  return main === NO_CASES ? own : { open: [...own.open, ...main.open], answered: [...own.answered, ...main.answered] };
}

/** Who may claim a group. One who is held comes last, or it could make itself the admin who has to answer. */
export function heirIn(network: Network, view: View, supposing: Passed & { state?: State } = {}): UserId | undefined {
  const isHeld = (user: UserId) =>
    casesOver(network, view).open.some((each) => each.isHeld && !each.device && each.user === user);
  return heirOf(supposing.state ?? view.own.state, { ...supposing, isHeld });
}
