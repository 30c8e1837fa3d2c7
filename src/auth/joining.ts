/** The rules by which users and devices come into `main`, and by which devices go. */
import { required } from "../errors.ts";
import { INVITE_USES_MAX } from "../limits.ts";
import { fingerprintOf, type InviteId, type PeerId, type UserId } from "../wire/ids.ts";
import { mayRemoveOthers, rightRefusal, targetRefusal } from "./changes.ts";
import { OUTSIDER, PENDING } from "./manifest.ts";
import { moveEvent } from "./matrix.ts";
import { compareDevices } from "./standing.ts";
import {
  type Account,
  type Decision,
  type Deed,
  type Device,
  type Invite,
  invitesOf,
  invitesWithId,
  isOpen,
  lifecycleRefusal,
  newAccount,
  type Occasion,
  refuse,
  roleOf,
  type State,
  withRevoked,
  withRole,
} from "./state.ts";
import type { ActionOf, Refusal } from "./types.ts";

type Admit = ActionOf<"admit">;

const UNKNOWN_INVITE = refuse("unknown_invite", "This network has no such invite. Ask for a new link.");
const INVITE_USED = refuse("invite_used", "This link has been used up. Ask for a new one.");
const INVITE_REVOKED = refuse("invite_revoked", "This link has been revoked. Ask for a new one.");

const accountOf = (state: State, user: UserId): Account => required(state.accounts.get(user), "a member's account");

/** Whether somebody who is pending could ever be approved. */
const hasQueue = ({ policy }: State): boolean => policy.matrix.has(moveEvent(PENDING, policy.entryState));

/** The invite that a link means. A device link names its user, so no other user's copy can stand in for it. */
export function findInvite(state: State, id: InviteId, deviceOf: UserId | undefined): Invite | undefined {
  return invitesWithId(state, id).find(({ target, user }) =>
    deviceOf ? target === "device" && user === deviceOf : target === "user",
  );
}

function termsRefusal(state: State, { target, uses, approve }: ActionOf<"invite">, user: UserId): Refusal | undefined {
  if (!Number.isInteger(uses) || uses < 1 || uses > INVITE_USES_MAX) {
    return refuse("malformed", `An invite must have from 1 to ${INVITE_USES_MAX} uses.`);
  }
  if (target === "device") return approve ? refuse("malformed", "A device link cannot ask for approval.") : undefined;
  const refusal = rightRefusal(state, user, moveEvent(OUTSIDER, state.policy.entryState));
  if (refusal) return { ...refusal, message: `Inviting is not allowed. ${refusal.message}` };
  if (approve && !hasQueue(state)) return refuse("no_right", "This policy gives nobody the right to approve joiners.");
  return undefined;
}

export function invite(state: State, action: ActionOf<"invite">, { event, device }: Deed): Decision {
  const { invite: id, target, uses, expiresAt, fingerprint, approve } = action;
  const refusal = lifecycleRefusal(state) ?? termsRefusal(state, action, device.user);
  if (refusal) return refusal;
  const account = accountOf(state, device.user);
  const made: Invite = {
    id,
    target,
    uses,
    expiresAt,
    fingerprint,
    approve,
    by: device.id,
    user: device.user,
    used: 0,
    revoked: false,
    event: event.id,
    turn: account.invites.size,
  };
  return {
    ...state,
    invites: state.invites.set(event.id, made),
    invitesWithId: state.invitesWithId.update(id, (events = []) => [...events, event.id]),
    accounts: state.accounts.set(device.user, { ...account, invites: account.invites.push(event.id) }),
  };
}

/** Revoking a device link at old heads can undo a device, so it takes the right to remove that device's user. */
function mayRevoke(state: State, actor: UserId, { target, user }: Invite): boolean {
  if (user === actor) return true;
  if (target === "user" || !state.members.get(user)?.reads) return mayRemoveOthers(state, actor);
  return !targetRefusal(state, actor, user, moveEvent(roleOf(state, user).state, OUTSIDER));
}

export function revokeInvite(state: State, id: InviteId, { device }: Deed): Decision {
  const named = invitesWithId(state, id);
  if (named.length === 0) return UNKNOWN_INVITE;
  const revocable = named.filter((each) => mayRevoke(state, device.user, each));
  if (revocable.length === 0) {
    return refuse("no_right", "The right to revoke an invite belongs to its maker, and to those who may remove them.");
  }
  return withRevoked(state, revocable);
}

type Place = Pick<Device, "origin" | "turn">;

function withDevice(state: State, { peer, user }: Pick<Admit, "peer" | "user">, place: Place, deed: Deed): State {
  const account = accountOf(state, user);
  const device: Device = {
    origin: place.origin,
    turn: place.turn,
    id: peer,
    user,
    link: deed.link,
    admission: deed.event.id,
    admittedBy: deed.device.id,
    removal: undefined,
  };
  return {
    ...state,
    devices: state.devices.set(peer, device),
    accounts: state.accounts.set(user, { ...account, devices: [...account.devices, peer] }),
  };
}

const withUse = (state: State, link: Invite): State => ({
  ...state,
  invites: state.invites.set(link.event, { ...link, used: link.used + 1 }),
});

function linkRefusal(state: State, link: Invite, peer: PeerId): Refusal | undefined {
  if (link.revoked) return INVITE_REVOKED;
  if (link.fingerprint !== null && link.fingerprint !== fingerprintOf(peer)) {
    return refuse("wrong_fingerprint", "This link was made for another device. Ask for one with your fingerprint.");
  }
  return lifecycleRefusal(state);
}

/** A link that was open at the admit's heads and is spent here was used on both sides of a partition. */
function admitUser(state: State, action: Admit, recovery: InviteId, link: Invite, deed: Deed, occasion: Occasion) {
  const isSpent = !isOpen(link);
  if (isSpent && (occasion === "own_heads" || !hasQueue(state))) return INVITE_USED;
  if (state.accounts.has(action.user)) return refuse("id_taken", "This user has joined already, on another device.");
  const account = newAccount(recovery);
  const accounts = state.accounts.set(action.user, { ...account, invites: account.invites.push(link.event) });
  const role = { state: isSpent || link.approve ? PENDING : state.policy.entryState, traits: [] };
  const joined = withRole({ ...(isSpent ? state : withUse(state, link)), accounts }, action.user, role, deed);
  return withDevice(joined, action, { origin: "first", turn: 0 }, deed);
}

function admitLinked(state: State, action: Admit, link: Invite, deed: Deed): Decision {
  if (!isOpen(link)) return INVITE_USED;
  return withDevice(withUse(state, link), action, { origin: "linked", turn: link.turn }, deed);
}

/** Numbers rise by one, so that no holder of the code can take the highest for good. */
function admitRecovered(state: State, action: Admit, number: number, deed: Deed, occasion: Occasion): Decision {
  const account = state.accounts.get(action.user);
  if (account?.recovery !== action.via.invite) return refuse("unknown_invite", "This recovery code is not known here.");
  if (!state.members.get(action.user)?.reads) {
    return refuse("not_member", "The user of this recovery code is not a member. Ask for an invite.");
  }
  if (occasion === "own_heads" && number !== account.recoveries + 1) {
    return refuse("wrong_number", `The next use of this recovery code must sign the number ${account.recoveries + 1}.`);
  }
  const accounts = state.accounts.set(action.user, { ...account, recoveries: Math.max(account.recoveries, number) });
  return withDevice({ ...state, accounts }, action, { origin: "recovered", turn: -number }, deed);
}

export function admit(state: State, action: Admit, deed: Deed, occasion: Occasion): Decision {
  const { peer, via } = action;
  if (state.devices.has(peer)) return refuse("already_done", "This device has been admitted already.");
  if (via.kind === "recovery") return admitRecovered(state, action, via.number, deed, occasion);
  if (!deed.link) return UNKNOWN_INVITE;
  const link = state.invites.get(deed.link);
  // The admit had seen its invite, so the replay skipped that: to the joiner, the same as a revocation.
  if (!link) return INVITE_REVOKED;
  const refusal = linkRefusal(state, link, peer);
  if (refusal) return refusal;
  if (via.kind === "user") return admitUser(state, action, via.recovery, link, deed, occasion);
  return admitLinked(state, action, link, deed);
}

export function removeDevice(state: State, peer: PeerId, { event }: Deed): Decision {
  const author = required(state.devices.get(event.author), "an active author");
  const target = state.devices.get(peer);
  if (!target) return refuse("unknown_device", "This network has no such device.");
  if (target.user !== author.user) {
    return refuse("no_right", "The right to remove a device belongs to its own user. An admin can remove the user.");
  }
  if (compareDevices(author, target) > 0) {
    return refuse("outranked", "This needs an older device than that one. Use one, or link one by the recovery code.");
  }
  if (target.removal) return refuse("already_done", "This device has been removed already.");
  const touched = invitesOf(state, target.user).filter((each) => each.by === peer || each.event === target.link);
  const devices = state.devices.set(peer, { ...target, removal: event.id });
  return withRevoked({ ...state, devices }, touched.filter(isOpen));
}
