/**
 * Who takes over a group whose last admin has gone, and who may move a network to new rules.
 *
 * Whether it has an admin depends on the group's own state alone. An admin who is removed from `main` counts as gone only once it is
 * evicted, so a removal that is later overturned takes the eviction and the claim with it.
 */

import type { UserId } from "../wire/ids.ts";
import { CLAIM_RULES } from "../wire/rules.ts";
import { rightRefusal } from "./changes.ts";
import { writeRefusal } from "./rights.ts";
import { type Decision, type Deed, hasRole, type Member, refuse, type State, withRole } from "./state.ts";
import { rulesIn } from "./tags.ts";
import type { Refusal } from "./types.ts";

const isAdmin = ({ policy }: State, member: Member): boolean => !writeRefusal(policy.matrix, member, { kind: "admin" });

/** Whether a member can keep the group going: it is an admin or can make one, and can end a pause if there is one. */
function governs(state: State, member: Member): boolean {
  const { traits, state: founding } = state.policy.founder;
  if (member.state === founding && traits.every((trait) => member.traits.includes(trait))) return true;
  if (state.lifecycle === "paused") return !rightRefusal(state, member.id, "Resume");
  const mayGrant = (trait: string) => !rightRefusal(state, member.id, `Grant(${trait})`, { targetState: member.state });
  return isAdmin(state, member) || traits.some(mayGrant);
}

/** Who is passed over as an heir. */
export interface Passed {
  isGone?: (user: UserId) => boolean;
  isHeld?: (user: UserId) => boolean;
}

/** The longest-standing member, with the muted and then the held last. Nobody while the group has an admin. */
export function heirOf(state: State, { isGone, isHeld }: Passed = {}): UserId | undefined {
  const members = [...state.members.values()].filter((each) => each.reads && hasRole(each) && !isGone?.(each.id));
  if (state.lifecycle === "terminated" || members.some((member) => governs(state, member))) return undefined;
  const isMuted = ({ traits }: Member) => traits.some((name) => state.policy.traits.get(name)?.onlyDenies);
  const penalty = (member: Member) => (isHeld?.(member.id) ? 2 : Number(isMuted(member)));
  return members.sort((a, b) => penalty(a) - penalty(b) || a.order - b.order)[0]?.id;
}

export function claimRefusal(heir: UserId | undefined, user: UserId): Refusal | undefined {
  if (!heir) return refuse("wrong_state", "This group has an admin, so it cannot be claimed.");
  return heir === user ? undefined : refuse("no_right", "Only the longest-standing member can claim a group.");
}

/** Gives the heir the founder's role. Under older rules a claim is the plain ack that an older device takes it for. */
export function claim(state: State, deed: Deed): Decision {
  if (deed.rules < CLAIM_RULES) return state;
  const { user } = deed.device;
  return claimRefusal(heirOf(state) && deed.heir, user) ?? withRole(state, user, state.policy.founder, deed);
}

/** Where there is no admin any member may, as far as the rules under which the network can be claimed. */
export function mayMoveRules(main: State, user: UserId): boolean {
  const member = main.members.get(user);
  return !!member?.reads && (isAdmin(main, member) || (main.rules < CLAIM_RULES && heirOf(main) !== undefined));
}

/** An ack always applies, as it does on an older device. It moves the rules on by one, if its author may. */
export function afterAck(state: State, { event, device }: Deed): State {
  const isMove = state.isMain && rulesIn(event) === state.rules + 1 && mayMoveRules(state, device.user);
  return isMove ? { ...state, rules: state.rules + 1 } : state;
}
