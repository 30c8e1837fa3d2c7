/** What the core shows, in the shapes of the HTTP API. Ids are hexadecimal and times are Unix milliseconds. */

import type { MailboxView } from "./mailboxes/api.ts";
import type { LogFaultView } from "./proofs/api.ts";

export type NetworkState = "joining" | "pending" | "ready" | "refused" | "removed";

/** A stable name for why a network is not `ready`. */
export type ReasonCode =
  | "searching" // joining: the first attempts are under way
  | "unreachable" // joining: no daemon answers at the link's addresses or on the LAN
  | "unanswered" // joining: daemons answer, but none knows this invite
  | "at_mailbox" // joining: the request waits at a mailbox for a member to come online
  | "catching_up" // joining: admitted, and fetching the membership and keys
  | "awaiting_approval"
  | "invite_expired"
  | "invite_used"
  | "invite_revoked"
  | "wrong_fingerprint"
  | "not_admitted"
  | "too_old" // refused: the network is on rules that this version does not know
  | "update_needed" // pending: it has moved to such rules
  | "departing" // removed: this device takes itself or its user out once all is delivered
  | "removed"
  | "leaving";

export interface NetworkView {
  id: string;
  /** Empty until a joiner has learnt it. */
  name: string;
  state: NetworkState;
  /** The cause and what to do, for a person. */
  reason?: string;
  reason_code?: ReasonCode;
  /** The rules in force. */
  rules: number;
  me: { user: string; peer: string; name: string };
  neighbours: NeighbourView[];
  mailboxes: MailboxView[];
  records: {
    held: number;
    /** Held, but waiting for a key: those of groups that we only carry, and any whose key has yet to come. */
    awaiting_key: number;
    /** Held, but waiting for their heads, or for a version that knows their type. */
    awaiting_membership: number;
    /** At least this many are still to come from neighbours that answer. */
    to_come: number;
    /** This device's own content events that no other device or mailbox is known to hold. */
    undelivered: number;
    /** Events and changes that arrived after their authors had lost the right, and do not count. */
    late: number;
  };
  storage: { bytes: number; quota_bytes: number };
  purge: PurgeView;
  /** Frames and records dropped since the start, by reason. */
  dropped: Record<string, number>;
  /** The devices whose logs have not only grown. Each also has a warning. */
  log_faults: LogFaultView[];
  /** What a person should know: a rolled-back folder, own events that do not count, missing keys. */
  warnings: { code: string; message: string }[];
}

/** The keys that this device still holds, and that open something deleted or expired. */
export interface PurgeView {
  keys: number;
  /** When the first and the last of them are due to be destroyed. */
  next_at: number | null;
  last_at: number | null;
}

export interface PurgeOutcome {
  /** How many were destroyed. */
  keys: number;
  /** Set if events that this device has not fetched may have become unreadable to it. */
  warning?: string;
}

export interface NeighbourView {
  peer: string;
  user: string;
  /** The user's label. */
  name: string;
  /** Its daemon's `peer_id`. */
  host: string;
  /** Whether it is reached through a relay. */
  relayed: boolean;
  /** False once it has missed a comparison. It is dropped from the list some seconds later. */
  answering: boolean;
  in_sync: boolean;
  /** At least this many of its records are still to come. */
  behind: number;
  last_seen_at: number;
  /** How far its clock is ahead of ours, or null until it has told the time. */
  clock_offset_ms: number | null;
}

export interface EventView {
  id: string;
  type: string;
  data: unknown;
  /** The id of `main` is the network's. */
  group: string;
  author: { user: string; name: string; label: string; peer: string };
  created_at: number;
  /** The logical clock. All peers order events by it, and then by id. */
  clock: number;
  tags: string[];
  payload_version: number;
  causation?: string;
  correlation?: string;
  expires_at?: number;
  /** Set if `data` is that of an edit. */
  edited_at?: number;
}

export interface HiddenEventView extends EventView {
  reason: string;
}

export interface MemberView {
  id: string;
  name: string;
  /** The name, with the start of the id (`sam#1f2e3d4c`) if another user's name could be mistaken for it. */
  label: string;
  state: string;
  traits: string[];
  peers: string[];
  /** For two people to compare by another channel. */
  fingerprint: string;
}

export interface InviteView {
  id: string;
  kind: "user" | "device";
  state: "open" | "used" | "expired" | "revoked";
  by: { user: string; label: string };
  uses: number;
  used: number;
  expires_at: number;
  approve: boolean;
  for?: string;
}

export interface GroupView {
  id: string;
  /** `main` for the network itself. A direct group is named `@` and the other user's label. */
  name: string;
  history: "full" | "none";
  lifecycle: "active" | "paused" | "terminated";
  members: number;
  /** Whether our user is still in it. */
  joined: boolean;
  gates: Record<string, boolean>;
  /** New events expire after this long, unless their writer says otherwise. */
  lifetime_ms: number | null;
  /** Set while it has no admin: the user who may claim it. */
  heir?: string;
}

export interface DeviceView {
  id: string;
  user: string;
  origin: "first" | "linked" | "recovered";
  removed: boolean;
  /** Whether it is this device. */
  me: boolean;
  /** The newest rules that it has said it knows. */
  rules: number;
}

export interface AuditView {
  id: string;
  type: string;
  by: { user: string; label: string; peer: string };
  created_at: number;
  /** What the event does, such as `granted admin to bob`. */
  summary: string;
  /** Why the replay skipped it. Absent if it applies. */
  skipped?: string;
}
