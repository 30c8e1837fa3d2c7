/** What `auth/` is told and what it answers. Signatures and proofs have been verified before an event gets here. */
import type { EventId, GroupId, InviteId, PeerId, UserId } from "../wire/ids.ts";
import type { Policy } from "./policy.ts";

/** What an author had seen. */
export interface Position {
  group: GroupId;
  /** Heads of the group's own graph, sorted. Empty for its founding event. */
  heads: readonly EventId[];
  /** Heads of `main`. Empty for events of `main`. */
  parentHeads: readonly EventId[];
}

export interface Claim extends Position {
  author: PeerId;
}

/** For a founding event, `group` is its own `id`. */
export interface ControlEvent extends Claim {
  id: EventId;
  action: Action;
  tags?: readonly string[];
}

export type History = "full" | "none";
export type Lifecycle = "active" | "paused" | "terminated";

export type Action =
  | { kind: "found"; policy: Policy; user: UserId; recovery: InviteId }
  /** Founds a child. With `direct`, that user is in it on the founder's terms, and nobody else can ever be. */
  | { kind: "group"; policy: Policy; history: History; direct: UserId | null }
  | {
      kind: "invite";
      invite: InviteId;
      target: "user" | "device";
      uses: number;
      expiresAt: number;
      fingerprint: string | null;
      approve: boolean;
    }
  | { kind: "revoke_invite"; invite: InviteId }
  | { kind: "admit"; peer: PeerId; user: UserId; via: Via }
  /** All of the changes apply, or none. */
  | { kind: "change"; changes: Change[] }
  | { kind: "remove_device"; peer: PeerId }
  /** Carries into a child the event of `main` that removed a user. */
  | { kind: "evict"; user: UserId; cites: EventId }
  /** Takes over a group that has no admin. It travels as a tagged ack. */
  | { kind: "claim" }
  | { kind: "ack" };

export type ActionOf<Kind extends Action["kind"]> = Extract<Action, { kind: Kind }>;

export type Via =
  | { kind: "user"; invite: InviteId; recovery: InviteId }
  | { kind: "device"; invite: InviteId }
  /** `invite` is the id of the recovery key. */
  | { kind: "recovery"; invite: InviteId; number: number };

export type Change =
  | { do: "move"; user: UserId; from: string; to: string; preserve: boolean }
  | { do: "grant" | "revoke" | "transfer"; user: UserId; trait: string }
  | { do: "gate"; gate: string; open: boolean }
  | { do: "pause" | "resume" | "terminate" };

export type RefusalCode =
  | "malformed" // no state could allow it
  | "not_member"
  | "no_right"
  | "outranked"
  | "gate_closed"
  | "paused"
  | "terminated"
  | "wrong_state" // the user or the group is not in the state that the change starts from
  | "unknown_user"
  | "unknown_device"
  | "unknown_invite"
  | "invite_used"
  | "invite_revoked"
  | "wrong_fingerprint"
  | "wrong_number"
  | "id_taken"
  | "already_done";

export interface Refusal {
  code: RefusalCode;
  /** For a person: the right that is missing, and who has it. */
  message: string;
}

/** Create, update or delete. `own` says that the author also wrote the event that it updates or deletes. */
interface Write {
  op?: "C" | "U" | "D";
  own?: boolean;
}

/** What a policy's `customs` and `slots` give rights to. */
export type Topic = { kind: "content"; type: string } | { kind: "slot"; scope: "Shared" | "Own"; key: string };

/** What an event that is not a control event does. */
export type Act = (Topic & Write) | { kind: "upkeep" } | { kind: "admin" };

export type Verdict =
  | { kind: "counts" }
  | { kind: "invalid"; refusal: Refusal }
  | {
      kind: "needs_witness";
      reason: string;
      /** The events that took the right unseen. There are none if the event that gave it was overturned. */
      losses: readonly EventId[];
      /** Whether what took the author's right also hit a device, which then cannot be the witness. */
      hit(peer: PeerId): boolean;
    };

/** An event that ends a right: a removal, a departure, a demotion or a mute. */
export interface Ending {
  id: EventId;
  group: GroupId;
  author: PeerId;
  user: UserId;
  /** The right was its author's own. */
  isOwn: boolean;
  /** It ends one device, and not a user. */
  isOfDevice: boolean;
  /** The hash of the list of the records that its author held. */
  list: string | undefined;
  /** It was written on rules 1 with no list. If it has one now, its author has added that since. */
  isUnlisted: boolean;
}

/** Somebody who is in a group only because a removal was overturned, and for whom no admin has answered. */
export interface OpenCase {
  group: GroupId;
  removal: EventId;
  /** The author of the removal. */
  by: PeerId;
  user: UserId;
  /** Set if it is about one device of the user. */
  device: PeerId | undefined;
  /** Set if the removal put out another, who let this one in. */
  letInBy: UserId | undefined;
  /** It gets no keys at all, and not only none of those from while it was out. */
  isHeld: boolean;
}

/** Who made a key, and where. */
export interface KeyOrigin extends Claim {
  kind: "roster" | "content";
}

export type PeerStatus = "member" | "pending" | "removed" | "unknown";

export interface GroupInfo {
  policy: Policy;
  history: History;
  direct: UserId | null;
  founder: PeerId;
  lifecycle: Lifecycle;
  /** Whether each gate is open. */
  gates: Record<string, boolean>;
}

export interface UserInfo {
  id: UserId;
  state: string;
  traits: string[];
  /** Has the right to the group's keys. In a child, that takes being a member of `main` too. */
  member: boolean;
}

export interface DeviceInfo {
  id: PeerId;
  origin: "first" | "linked" | "recovered";
  removed: boolean;
  admittedBy: PeerId | null;
}

export interface InviteInfo {
  id: InviteId;
  target: "user" | "device";
  by: PeerId;
  /** The user of `by`. */
  user: UserId;
  uses: number;
  used: number;
  expiresAt: number;
  fingerprint: string | null;
  approve: boolean;
  revoked: boolean;
}

export interface AuditEntry {
  event: ControlEvent;
  skipped?: Refusal;
}

/** An eviction that a device owes a group, and where to write it. */
export interface EvictionDuty {
  action: ActionOf<"evict">;
  position: Position;
  /** The place of the removal in the order of arrival. */
  heardAt: number;
  /** The device wrote the removal itself, so nobody knows of it sooner. */
  isOurs: boolean;
  /** It spares what is on the removal's list. */
  isListed: boolean;
  /** The removal has a list that cannot be gone by yet. */
  awaitsList: boolean;
}

/** The control events of a group that are on a list, or nothing while some of the list or of them may be still to come. */
export type ListedIn = (list: string, group: GroupId) => ReadonlySet<EventId> | undefined;

/**
 * Given a removal's place in the order of arrival, how many control events were held in good faith. Those that came in
 * one catch-up with it were not, whichever came first.
 */
export type HeldBefore = (heardAt: number) => number;
