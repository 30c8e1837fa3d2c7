/** The rules for changes of roles, gates and lifecycle. */
import type { UserId } from "../wire/ids.ts";
import { OUTSIDER } from "./manifest.ts";
import { moveEvent } from "./matrix.ts";
import { type Question, type Role, refusalOf, rowOf } from "./rights.ts";
import {
  type Decision,
  type Deed,
  isRefusal,
  lifecycleRefusal,
  type Occasion,
  refuse,
  roleOf,
  type State,
  withRole,
} from "./state.ts";
import type { Change, Lifecycle, Refusal } from "./types.ts";

type Move = Extract<Change, { do: "move" }>;
type TraitChange = Extract<Change, { trait: string }>;

/** Why the policy does not let this user create that control event, or nothing if it does. */
export function rightRefusal(state: State, actor: UserId, event: string, about: Omit<Question, "op"> = {}) {
  const question: Question = { op: "C", closedGates: state.closedGates, ...about };
  return refusalOf(rowOf(state.policy.matrix, event), roleOf(state, actor), question);
}

/** Between two users who both hold traits, only the strictly senior may act on the other. */
function rankRefusal(state: State, actor: UserId, target: UserId): Refusal | undefined {
  const best = ({ traits }: Role) => Math.min(...traits.map((name) => state.policy.traits.get(name)?.rank ?? Infinity));
  const [actorRole, targetRole] = [roleOf(state, actor), roleOf(state, target)];
  if (actor === target || actorRole.traits.length === 0 || best(actorRole) < best(targetRole)) return undefined;
  return refuse("outranked", `This needs a rank above that of the user, who is ${targetRole.traits.join(" and ")}.`);
}

/** Why this user may not do that control event to the target, by right or by rank. */
export function targetRefusal(state: State, actor: UserId, target: UserId, event: string): Refusal | undefined {
  const about = { self: actor === target, targetState: roleOf(state, target).state };
  return rightRefusal(state, actor, event, about) ?? rankRefusal(state, actor, target);
}

/** Whether the user may remove a member who has no rank. This is what makes an admin, whatever the policy calls it. */
export const mayRemoveOthers = (state: State, user: UserId): boolean =>
  !rightRefusal(state, user, moveEvent(state.policy.entryState, OUTSIDER), { closedGates: [] });

/** Users come to `main` by invites alone, and to a child from `main` alone. */
function strangerRefusal(state: State, user: UserId, { main }: Deed): Refusal | undefined {
  if (state.pair && !state.pair.includes(user)) return refuse("no_right", "Nobody can add to a direct group.");
  const isKnown = main ? main.state.members.get(user)?.reads : state.members.has(user);
  return isKnown ? undefined : refuse("unknown_user", "This user is not in the network. Invite them first.");
}

function move(state: State, change: Move, deed: Deed, occasion: Occasion): Decision {
  const { user, from, to, preserve } = change;
  const role = roleOf(state, user);
  const refusal =
    targetRefusal(state, deed.device.user, user, moveEvent(from, to, preserve)) ??
    (to === OUTSIDER ? undefined : strangerRefusal(state, user, deed));
  if (refusal) return refusal;
  if (role.state !== from) {
    // Two admins who make the same move at once must not cost one of them the rest of a bundle.
    if (occasion === "replay" && role.state === to) return state;
    return refuse("wrong_state", `This user is ${role.state}, not ${from}.`);
  }
  if (!state.members.has(user) && to === OUTSIDER) return refuse("unknown_user", "This user is not in the group.");
  return withRole(state, user, { state: to, traits: preserve ? role.traits : [] }, deed);
}

function withTrait(state: State, user: UserId, trait: string, isHeld: boolean, deed: Deed): State {
  const role = roleOf(state, user);
  const held = new Set(role.traits);
  const traits = [...state.policy.traits.keys()].filter((name) => (name === trait ? isHeld : held.has(name)));
  return withRole(state, user, { state: role.state, traits }, deed);
}

function grant(state: State, { user, trait }: TraitChange, deed: Deed): Decision {
  const refusal = targetRefusal(state, deed.device.user, user, `Grant(${trait})`) ?? strangerRefusal(state, user, deed);
  return refusal ?? withTrait(state, user, trait, true, deed);
}

function revoke(state: State, { user, trait }: TraitChange, deed: Deed): Decision {
  const refusal = targetRefusal(state, deed.device.user, user, `Revoke(${trait})`);
  return refusal ?? (state.members.has(user) ? withTrait(state, user, trait, false, deed) : state);
}

function transfer(state: State, { user, trait }: TraitChange, deed: Deed): Decision {
  const giver = deed.device.user;
  const role = roleOf(state, user);
  const refusal =
    rightRefusal(state, giver, `Transfer(${trait})`, { targetState: role.state }) ?? strangerRefusal(state, user, deed);
  if (refusal) return refusal;
  if (role.traits.includes(trait)) return refuse("wrong_state", `This user is ${trait} already.`);
  return withTrait(withTrait(state, giver, trait, false, deed), user, trait, true, deed);
}

function setGate(state: State, gate: string, open: boolean, actor: UserId): Decision {
  const others = state.closedGates.filter((name) => name !== gate);
  return rightRefusal(state, actor, `Gate(${gate})`) ?? { ...state, closedGates: open ? others : [...others, gate] };
}

function setLifecycle(state: State, event: string, lifecycle: Lifecycle, actor: UserId): Decision {
  const refusal = rightRefusal(state, actor, event);
  if (refusal) return refusal;
  return state.lifecycle === lifecycle ? refuse("wrong_state", "This group is not paused.") : { ...state, lifecycle };
}

/** Nobody is kept in a group against their will, not even in one that has ended. */
function isAllowedWhenStopped(state: State, change: Change, actor: UserId): boolean {
  if (change.do === "move") return change.user === actor && change.to === OUTSIDER;
  return state.lifecycle === "paused" && (change.do === "resume" || change.do === "terminate");
}

function decideChange(state: State, change: Change, deed: Deed, occasion: Occasion): Decision {
  const actor = deed.device.user;
  const stopped = lifecycleRefusal(state);
  if (stopped && !isAllowedWhenStopped(state, change, actor)) return stopped;
  switch (change.do) {
    case "move":
      return move(state, change, deed, occasion);
    case "grant":
      return grant(state, change, deed);
    case "revoke":
      return revoke(state, change, deed);
    case "transfer":
      return transfer(state, change, deed);
    case "gate":
      return setGate(state, change.gate, change.open, actor);
    case "pause":
      return setLifecycle(state, "Pause", "paused", actor);
    case "resume":
      return setLifecycle(state, "Resume", "active", actor);
    case "terminate":
      return setLifecycle(state, "Terminate", "terminated", actor);
  }
}

/** Each change is judged in the state that those before it leave. One refusal refuses them all. */
export function decideBundle(state: State, changes: readonly Change[], deed: Deed, occasion: Occasion): Decision {
  let next = state;
  for (const change of changes) {
    if (next.isMain && !next.members.get(deed.device.user)?.reads) {
      return refuse("not_member", "Leaving must be the last change of a bundle.");
    }
    const decision = decideChange(next, change, deed, occasion);
    if (isRefusal(decision)) return decision;
    next = decision;
  }
  return next === state ? refuse("already_done", "This is so already.") : next;
}
