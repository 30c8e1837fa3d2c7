/** Whether a state allows a control event, and what it makes of the state. */

import { required } from "../errors.ts";
import { BUNDLE_CHANGES_MAX } from "../limits.ts";
import { decideBundle, rightRefusal } from "./changes.ts";
import { admit, invite, removeDevice, revokeInvite } from "./joining.ts";
import {
  activeDevice,
  type Decision,
  type Deed,
  type Device,
  devicesOf,
  emptyState,
  hasRole,
  isLapsed,
  lifecycleRefusal,
  NO_ROLE,
  newAccount,
  type Occasion,
  refuse,
  type State,
  userReads,
  withRole,
} from "./state.ts";
import { afterAck, claim } from "./succession.ts";
import type { ActionOf, ControlEvent, Refusal } from "./types.ts";

export const NOT_IN_NETWORK = refuse("not_member", "This needs a device that is a member of the network.");
export const NOT_IN_GROUP = refuse("not_member", "This needs a member of the group.");
const MISPLACED = refuse("malformed", "This kind of event does not belong in this group.");

export function firstDevice({ id, author }: ControlEvent, { user }: ActionOf<"found">): Device {
  return {
    id: author,
    user,
    origin: "first",
    turn: 0,
    link: undefined,
    admission: id,
    admittedBy: null,
    removal: undefined,
  };
}

export function foundMain({ policy, user, recovery }: ActionOf<"found">, deed: Deed): State {
  const empty = emptyState(policy, true);
  const accounts = empty.accounts.set(user, { ...newAccount(recovery), devices: [deed.device.id] });
  const devices = empty.devices.set(deed.device.id, deed.device);
  return withRole({ ...empty, accounts, devices, rules: deed.rules }, user, policy.founder, deed);
}

export function foundChild({ policy, direct }: ActionOf<"group">, deed: Deed): Decision {
  const main = required(deed.main, "the parent of a child").state;
  const founder = deed.device.user;
  const refusal = lifecycleRefusal(main) ?? rightRefusal(main, founder, "Group");
  if (refusal) return refusal;
  if (direct === null) return withRole(emptyState(policy, false), founder, policy.founder, deed);
  if (direct === founder || !main.members.get(direct)?.reads) {
    return refuse("unknown_user", "A direct group needs another member of the network.");
  }
  const pair = [founder, direct];
  return pair.reduce((state, user) => withRole(state, user, policy.founder, deed), emptyState(policy, false, pair));
}

/** What an eviction is about, by the removal that it cites: one device, or the whole user. */
export function evictedDevice(main: State, { user, cites }: ActionOf<"evict">): Device | undefined {
  return devicesOf(main, user).find(({ removal }) => removal === cites);
}

function evict(state: State, main: State, action: ActionOf<"evict">, deed: Deed): Decision {
  const { user, cites } = action;
  // A device has no role to lose. What its eviction does is in `evictions.ts`.
  if (evictedDevice(main, action)) return state;
  if (!main.members.get(user)?.removals.includes(cites) || user === deed.device.user) {
    return refuse("malformed", "An eviction must cite the event that removed another user, or a device, from main.");
  }
  const member = state.members.get(user);
  if (!member?.reads || !hasRole(member) || member.knownAtEntry?.has(cites)) return state;
  return withRole(state, user, NO_ROLE, deed);
}

function authorRefusal(state: State, { event, device, main }: Deed): Refusal | undefined {
  if (!main) return activeDevice(state, device.id)?.user === device.user ? undefined : NOT_IN_NETWORK;
  const member = state.members.get(device.user);
  if (member && isLapsed(member, main.state)) return NOT_IN_GROUP;
  // A policy may let an outsider change something, such as by joining.
  return event.action.kind === "change" || userReads(state, main.state, device.user) ? undefined : NOT_IN_GROUP;
}

/** Decides any event but a founding one. */
export function decide(state: State, deed: Deed, occasion: Occasion): Decision {
  const { action } = deed.event;
  const refusal = authorRefusal(state, deed);
  if (refusal) return refusal;
  if (action.kind === "ack") return afterAck(state, deed);
  if (action.kind === "claim") return claim(state, deed);
  if (action.kind === "change") {
    const isBounded = action.changes.length >= 1 && action.changes.length <= BUNDLE_CHANGES_MAX;
    if (!isBounded) return refuse("malformed", `A bundle must hold from 1 to ${BUNDLE_CHANGES_MAX} changes.`);
    return decideBundle(state, action.changes, deed, occasion);
  }
  if (deed.main) return action.kind === "evict" ? evict(state, deed.main.state, action, deed) : MISPLACED;
  switch (action.kind) {
    case "invite":
      return invite(state, action, deed);
    case "revoke_invite":
      return revokeInvite(state, action.invite, deed);
    case "admit":
      return admit(state, action, deed, occasion);
    case "remove_device":
      return removeDevice(state, action.peer, deed);
    default:
      return MISPLACED;
  }
}
