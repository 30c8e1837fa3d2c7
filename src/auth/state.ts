/** What a group's control events add up to. A state never changes, and shares most of itself with the one before. */
import { List, Map as PersistentMap } from "immutable";
import { required } from "../errors.ts";
import type { EventId, InviteId, PeerId, UserId } from "../wire/ids.ts";
import { OUTSIDER, PENDING } from "./manifest.ts";
import type { Policy } from "./policy.ts";
import { readsEverything } from "./reading.ts";
import type { Role } from "./rights.ts";
import type { ControlEvent, DeviceInfo, InviteInfo, Lifecycle, Refusal, RefusalCode } from "./types.ts";

export interface State {
  readonly policy: Policy;
  readonly isMain: boolean;
  /** In a direct group, the only users who can be in it. */
  readonly pair: readonly UserId[] | undefined;
  readonly lifecycle: Lifecycle;
  readonly closedGates: readonly string[];
  /** Everyone who ever had a role. */
  readonly members: PersistentMap<UserId, Member>;
  /** The rules in force. In a child, those of `main` count. */
  readonly rules: number;
  /** This and the rest are empty in a child. */
  readonly accounts: PersistentMap<UserId, Account>;
  readonly devices: PersistentMap<PeerId, Device>;
  /** By the event that made each. Anyone can copy an invite's id, so that alone does not name one. */
  readonly invites: PersistentMap<EventId, Invite>;
  readonly invitesWithId: PersistentMap<InviteId, readonly EventId[]>;
}

/** A user's role since one event, linked to the roles that it had before. */
export interface Member extends Role {
  readonly id: UserId;
  readonly since: EventId;
  readonly previous: Member | undefined;
  /** Has the right to the group's keys. */
  readonly reads: boolean;
  /** Place in the order of admission. */
  readonly order: number;
  /** The rank that counts for standing, and the best that it has ever been. */
  readonly rank: number;
  readonly bestRank: number;
  /** Every event that took the right to read from this user, oldest first. */
  readonly removals: readonly EventId[];
  /** In a child: the events of `main` that were known when the user last came in. */
  readonly knownAtEntry: Outcomes | undefined;
}

export interface Account {
  readonly recovery: InviteId;
  /** The highest number that the recovery code has signed. */
  readonly recoveries: number;
  readonly devices: readonly PeerId[];
  /** Those that the user made or joined by. */
  readonly invites: List<EventId>;
}

export interface Device {
  readonly id: PeerId;
  readonly user: UserId;
  readonly origin: DeviceInfo["origin"];
  /** Orders a user's devices of one origin, lowest first. */
  readonly turn: number;
  /** The event that made the invite by which it joined. */
  readonly link: EventId | undefined;
  readonly admission: EventId;
  readonly admittedBy: PeerId | null;
  readonly removal: EventId | undefined;
}

export interface Invite extends Readonly<InviteInfo> {
  readonly event: EventId;
  /** Place among the invites of its user, in the order in which they were applied. */
  readonly turn: number;
}

/** For each event of a replay: why it was skipped, or null if it was applied. */
export type Outcomes = PersistentMap<EventId, Refusal | null>;

/** Events that stand last and are skipped whatever the state, with the reason. */
export type Voided = ReadonlyMap<EventId, Refusal>;

export interface Snapshot {
  readonly state: State;
  readonly outcomes: Outcomes;
}

/** A control event with what it meant at its own heads, which no later event can change. */
export interface Deed {
  readonly event: ControlEvent;
  readonly device: Device;
  /** For an admit: the event that made its invite. */
  readonly link: EventId | undefined;
  /** In a child: `main` at the event's parent heads. */
  readonly main: Snapshot | undefined;
  /** The rules that were in force there. */
  readonly rules: number;
  /** For a claim: who could make one there. */
  readonly heir?: UserId | undefined;
}

/** What a rule returns: the state after the event, or why there is none. */
export type Decision = State | Refusal;

/** An event is judged once at its own heads, and again in each replay, where it may meet others that it had not seen. */
export type Occasion = "own_heads" | "replay";

export const refuse = (code: RefusalCode, message: string): Refusal => ({ code, message });

export const isRefusal = (value: object): value is Refusal => "code" in value;

/** Below every rank that a manifest can declare. */
export const NO_RANK = 1e10;

export const NO_ROLE: Role = { state: OUTSIDER, traits: [] };

export const hasRole = (role: Role): boolean => role.state !== OUTSIDER || role.traits.length > 0;

export const roleOf = (state: State, user: UserId): Role => state.members.get(user) ?? NO_ROLE;

export function emptyState(policy: Policy, isMain: boolean, pair?: readonly UserId[]): State {
  return {
    policy,
    isMain,
    pair,
    lifecycle: "active",
    closedGates: [],
    members: PersistentMap(),
    rules: 1,
    accounts: PersistentMap(),
    devices: PersistentMap(),
    invites: PersistentMap(),
    invitesWithId: PersistentMap(),
  };
}

export const newAccount = (recovery: InviteId): Account => ({ recovery, recoveries: 0, devices: [], invites: List() });

/** Nobody outside `main` is served, so there `Public` must not let in the removed, the blocked or the pending. */
export function mayRead({ policy, isMain }: State, role: Role): boolean {
  if (!isMain) return readsEverything(policy.reading, role, true);
  if (role.state === OUTSIDER || role.state === PENDING) return false;
  return readsEverything(policy.reading, role, role.state === policy.entryState || role.state === policy.founder.state);
}

function rankOf(policy: Policy, role: Role): number {
  const traits = role.traits.flatMap((name) => policy.traits.get(name) ?? []);
  return Math.min(NO_RANK, ...traits.filter(({ onlyDenies }) => !onlyDenies).map(({ rank }) => rank));
}

/** Gives a user a role. One who stops being a member takes its open invites with it. */
export function withRole(state: State, user: UserId, role: Role, deed: Deed): State {
  const previous = state.members.get(user);
  const reads = mayRead(state, role);
  const rank = rankOf(state.policy, role);
  const isRemoval = previous?.reads === true && !reads;
  const removals = previous?.removals ?? [];
  const member: Member = {
    id: user,
    state: role.state,
    traits: role.traits,
    since: deed.event.id,
    previous,
    reads,
    order: previous?.order ?? state.members.size,
    rank,
    bestRank: Math.min(rank, previous?.bestRank ?? NO_RANK),
    removals: isRemoval ? [...removals, deed.event.id] : removals,
    knownAtEntry: previous?.reads && hasRole(previous) ? previous.knownAtEntry : deed.main?.outcomes,
  };
  const next = { ...state, members: state.members.set(user, member) };
  return isRemoval ? withRevoked(next, invitesOf(state, user).filter(isOpen)) : next;
}

export const isOpen = (invite: Invite): boolean => !invite.revoked && invite.used < invite.uses;

const invitesFrom = (state: State, events: Iterable<EventId>): Invite[] =>
  [...events].map((event) => required(state.invites.get(event), "an indexed invite"));

export const invitesOf = (state: State, user: UserId): Invite[] =>
  invitesFrom(state, state.accounts.get(user)?.invites ?? []);

/** The invite and any copies of it, in the order in which they were applied. */
export const invitesWithId = (state: State, id: InviteId): Invite[] =>
  invitesFrom(state, state.invitesWithId.get(id) ?? []);

export function withRevoked(state: State, revoked: readonly Invite[]): State {
  const invites = revoked.reduce((all, invite) => all.set(invite.event, { ...invite, revoked: true }), state.invites);
  return { ...state, invites };
}

export const devicesOf = (main: State, user: UserId): Device[] =>
  (main.accounts.get(user)?.devices ?? []).map((peer) => required(main.devices.get(peer), "an account's device"));

/** The device, if it is admitted, is not removed, and belongs to a member of the network. */
export function activeDevice(main: State, peer: PeerId): Device | undefined {
  const device = main.devices.get(peer);
  return device && !device.removal && main.members.get(device.user)?.reads ? device : undefined;
}

/** Whether a user's place in a child has outlived its place in `main`. Being added to `main` again does not mend it. */
export function isLapsed(member: Member, main: State): boolean {
  const removal = main.members.get(member.id)?.removals.at(-1);
  return removal !== undefined && member.reads && hasRole(member) && !member.knownAtEntry?.has(removal);
}

/** Whether a user has the right to a group's keys. For `main`, both states are the same. */
export function userReads(state: State, main: State, user: UserId): boolean {
  if (!main.members.get(user)?.reads) return false;
  if (state.isMain) return true;
  if (state.pair && !state.pair.includes(user)) return false;
  const member = state.members.get(user);
  return member ? member.reads && !isLapsed(member, main) : mayRead(state, NO_ROLE);
}

export function deviceReads(state: State, main: State, peer: PeerId): boolean {
  const device = activeDevice(main, peer);
  return device !== undefined && userReads(state, main, device.user);
}

export function lifecycleRefusal({ lifecycle }: State): Refusal | undefined {
  if (lifecycle === "paused") return refuse("paused", "This group is paused. It must be resumed first.");
  if (lifecycle === "terminated") return refuse("terminated", "This group has been terminated, for good.");
  return undefined;
}
