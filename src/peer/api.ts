/**
 * The core's public surface. Calls are synchronous: when one returns, what it wrote is on disk. A refusal throws a
 * `SealsyncError`. Results have the shapes of the HTTP API. A network, group, user, device or invite may be given by
 * its id, by a prefix of at least 8 digits, by its name if that is unambiguous, or by its label.
 */

import type { Crypto } from "../crypto/crypto.ts";
import type { Verifier } from "../crypto/verifier.ts";
import type { Mailbox } from "../mailbox/api.ts";
import type { Cancel, ChunkStore, Clock, Database, Log, Random, RootStore, Transport } from "../ports.ts";
import type { BackupPage } from "./backup/sections.ts";
import type { Comparison } from "./content/imports.ts";
import type { News } from "./content/news.ts";
import type { CatchUp, Holds, Late, NetworkRules, Preview } from "./departures/api.ts";
import type { Ephemeral } from "./ephemeral/api.ts";
import type { Files, Shares } from "./files/api.ts";
import type {
  ChangeInput,
  CompareInput,
  CreateInput,
  EditInput,
  FeedInput,
  FilterInput,
  GroupInput,
  ImportInput,
  InviteInput,
  JoinInput,
  MembersInput,
  PageInput,
  WriteInput,
  WriteOptions,
} from "./inputs.ts";
import type { Mailboxes } from "./mailboxes/api.ts";
import type { Proofs } from "./proofs/api.ts";
import type { LifetimeInput, Slots } from "./slots/api.ts";
import type {
  AuditView,
  DeviceView,
  EventView,
  GroupView,
  HiddenEventView,
  InviteView,
  MemberView,
  NetworkView,
  PurgeOutcome,
} from "./views.ts";
import type { Webhooks } from "./webhooks/api.ts";

export interface CoreOptions {
  clock: Clock;
  random: Random;
  crypto: Crypto;
  database: Database;
  roots: RootStore;
  log: Log;
  /** How long a key is kept once something under it is deleted or has expired. */
  purgeGraceMs?: number;
  /** The most that one network's records and files may take on this device. */
  quotaBytes?: number;
  /** Without one, signatures are checked on the caller's thread. */
  verifier?: Verifier;
  /** Where files are kept. With none they are in memory, and gone when the core is. */
  chunks?: ChunkStore;
  /** Files up to this size are fetched before anyone asks for them. */
  fetchAheadBytes?: number;
  /** Makes a device that is in no network a mailbox, which it then stays. */
  isMailbox?: boolean;
  /** Names the runtime's Unicode data. Words are indexed again when it changes. */
  unicode?: string;
}

/** One device, in any number of networks. */
export interface Core {
  /** 32 secret bytes, the same at every start, from which the transport makes its identity. */
  readonly hostSeed: Uint8Array;
  /** Known before the start, as the folder remembers it. */
  readonly isMailbox: boolean;
  /** Set on a mailbox, once it has started. A mailbox is in no network. */
  readonly mailbox: Mailbox | undefined;
  /** Begins to talk to other devices. Call it once, before anything else below. */
  start(transport: Transport): void;
  /** Cancels every timer and ignores the transport from now on. The caller closes the database and the transport. */
  stop(): void;
  create(input: CreateInput): NetworkView & { recovery_code: string };
  /** Returns at once, and keeps trying across restarts. Giving the same link again changes nothing. */
  join(input: JoinInput): NetworkView & { recovery_code?: string };
  /** What an inviter needs to make a link for this device alone. It changes once such a link has been used. */
  fingerprint(): string;
  /** Moves the local secrets under a fresh root secret. Needs no `start`. */
  changeRoot(): void;
  networks(): NetworkView[];
  network(reference: string): Peer;
  /** All that a restore needs, secrets included, a page at a time. The core may go on working between pages. */
  backup(): Iterable<BackupPage>;
}

/** This device in one network. */
export interface Peer {
  readonly id: string;
  status(): NetworkView;
  readonly events: Events;
  readonly slots: Slots;
  readonly ephemeral: Ephemeral;
  readonly webhooks: Webhooks;
  readonly files: Files;
  readonly shares: Shares;
  readonly proofs: Proofs;
  readonly mailboxes: Mailboxes;
  readonly invites: Invites;
  readonly members: Members;
  readonly groups: Groups;
  readonly devices: Devices;
  readonly late: Late;
  readonly holds: Holds;
  readonly rules: NetworkRules;
  /**
   * To be called before a right is ended, since what its holder wrote is saved only if this device has it. Returns a
   * function to ask until it no longer says `waiting`, which is at once if we are level, and within seconds in any case.
   */
  catchUp(): () => CatchUp;
  /** Destroys at once the keys of all that is deleted or has expired, without waiting to catch up or for the grace period. */
  purge(): PurgeOutcome;
  /**
   * Leaves, and erases the network from this device once others have all that our user wrote and have heard. Gives up a
   * join at once. With `now`, tells only those who are connected and erases at once.
   */
  leave(options?: { now?: boolean }): void;
}

export interface Coverage {
  /** Set if a search has left out so many events, because the index is far behind. */
  unsearched?: number;
}

export interface Events {
  write(input: WriteInput, options?: WriteOptions): { ids: string[] };
  /** An event is given by its id, or by the first 8 digits or more. */
  get(id: string): EventView;
  edit(id: string, input: EditInput): EventView;
  /** Deletes an event and its edits, for everyone. */
  delete(id: string): { id: string };
  list(input?: PageInput): { events: EventView[]; next: string | null } & Coverage;
  count(input?: FilterInput): { count: number } & Coverage;
  /** Content that we hold but that does not count. */
  hidden(input?: PageInput): { events: HiddenEventView[]; next: string | null } & Coverage;
  /** Checks a stretch of a list of events, and tells how it compares with earlier imports. Writes nothing. */
  compareImport(input: CompareInput): Comparison;
  /** Writes the next stretch of an import. */
  import(input: ImportInput): { written: number };
  /** `onMore` is called after a commit that may have added something to read. It must not call into the core. */
  follow(input: FeedInput, onMore: () => void): Feed;
}

/** The stored events in their order, then `ready` once, then events as they arrive. The reader sets the pace. */
export interface Feed {
  /** The next items, fewer if they are large, or none if the reader has caught up. Throws `unknown_network` once the network is erased. */
  read(limit: number): FeedItem[];
  close: Cancel;
}

/** `progress` says only that a read found nothing in the stretch that it looked at, and that there is more. */
export type FeedItem = (News | { kind: "ready" | "progress"; data: Record<string, never> }) & { cursor: string };

export interface Invites {
  create(input?: InviteInput): { id: string; link: string };
  list(): { invites: InviteView[] };
  revoke(invite: string): void;
}

export interface Members {
  list(input?: MembersInput): { members: MemberView[] };
  /** A user who is or was in the group, or in `main`. */
  get(user: string, group?: string): MemberView;
  /** Unless `now`, a change that takes our own user out of the network is written once all is delivered. */
  change(input: ChangeInput): void;
  /** What a person should know before these changes. Writes nothing. */
  preview(input: ChangeInput): Preview;
  /** A group's control events, in the order of the replay. */
  audit(group?: string): { entries: AuditView[] };
}

export interface Groups {
  create(input: GroupInput): { id: string; name: string };
  /** The group of just this user and us. It is founded if there is none. */
  direct(user: string): { id: string; name: string };
  /** `main`, and the groups that this device can read. */
  list(): { groups: GroupView[] };
  get(group: string): GroupView;
  /** Sets after how long the events that are written from now on expire, unless their writer says otherwise. */
  setLifetime(group: string, input: LifetimeInput): GroupView;
  /** Takes over a group that has no admin, as its longest-standing member. */
  claim(group?: string): GroupView;
  /** Replaces the group's roster and content keys. */
  rotate(group?: string): void;
}

export interface Devices {
  /** The devices of a user, or our own, the highest standing first. */
  list(user?: string): { devices: DeviceView[] };
  /**
   * Unless `now`, refuses to remove another device of our user while events that it wrote may be still to come, and
   * removes this one only once all is delivered.
   */
  remove(device: string, options?: { now?: boolean }): void;
  /** The same as for a change, of this device's removal. */
  preview(device: string): Preview;
}
