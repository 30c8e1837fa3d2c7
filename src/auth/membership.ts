/** Who is in one network and its groups, and what each may do: the questions that the core asks of `auth/`. */

import { required } from "../errors.ts";
import type { EventId, GroupId, InviteId, PeerId, UserId } from "../wire/ids.ts";
import { Cache } from "./cache.ts";
import { isSameClaim } from "./claims.ts";
import { Departures } from "./departures.ts";
import { evictionsDue, owesAck } from "./duties.ts";
import { type Node, sortedIds } from "./graph.ts";
import { findInvite } from "./joining.ts";
import { judge, writeRefusalIn } from "./judge.ts";
import { isEntitled, isSafe, readingUsers, shutsOutOutsiders } from "./key-rights.ts";
import { Network, positionKey, type View } from "./network.ts";
import { admissionOf, exclusionOf, idsUpTo, statusIn } from "./proofs.ts";
import { inOrder } from "./replay.ts";
import { refusalOf, topicRow, writeRefusal } from "./rights.ts";
import { NOT_IN_GROUP } from "./rules.ts";
import { compareDevices, compareStanding, standingOf } from "./standing.ts";
import {
  deviceReads,
  devicesOf,
  type Invite,
  invitesWithId,
  isRefusal,
  type Member,
  roleOf,
  userReads,
} from "./state.ts";
import type {
  Act,
  Action,
  AuditEntry,
  Claim,
  ControlEvent,
  DeviceInfo,
  EvictionDuty,
  GroupInfo,
  HeldBefore,
  InviteInfo,
  KeyOrigin,
  ListedIn,
  PeerStatus,
  Position,
  Refusal,
  Topic,
  UserInfo,
  Verdict,
} from "./types.ts";
import { isUpset } from "./upsets.ts";

const inviteInfo = ({ event: _event, turn: _turn, ...info }: Invite): InviteInfo => info;

const userInfo = ({ own, main }: View, { id, state, traits }: Member): UserInfo => ({
  id,
  state,
  traits: [...traits],
  member: userReads(own.state, main.state, id),
});

/** Holds `main` and the children that this peer reads. The present state is worked out when it is first asked for. */
export class Membership {
  readonly #network = new Network();
  readonly departures = new Departures(this.#network);
  readonly #verdicts = new Cache<Verdict>();
  #lastJudged: { claim: Claim; act: Act; verdict: Verdict } | undefined;
  readonly #safeKeys = new Cache<boolean>();
  /** Each group as it was when `upsets` was last read, or when a verdict was first given. */
  readonly #watched = new Map<GroupId, View>();
  #upsets = { count: 0, version: 0 };

  // ── The graph ─────────────────────────────────────────────────────────────────────────────────────────────────────

  /** Why the state at the event's own heads does not allow it, or nothing if it does. Its id may be a placeholder. */
  check(event: ControlEvent): Refusal | undefined {
    return this.#network.check(event);
  }

  /** Adds an event that passed `check`. Adding it again does nothing. */
  add(event: ControlEvent): void {
    if (this.has(event.id)) return;
    this.#network.add(event);
    this.#verdicts.clear();
    this.#lastJudged = undefined;
    this.#safeKeys.clear();
  }

  has(id: EventId): boolean {
    return this.#network.has(id);
  }

  /** Rises with each event added. */
  get version(): number {
    return this.#network.size;
  }

  /** Rises whenever an earlier verdict of `judge` may have changed. */
  get upsets(): number {
    if (this.#upsets.version === this.version) return this.#upsets.count;
    let { count } = this.#upsets;
    for (const id of this.groups()) {
      const [before, now] = [this.#watched.get(id), this.#now(id)];
      if (before && isUpset(before, now)) count += 1;
      this.#watched.set(id, now);
    }
    this.#upsets = { count, version: this.version };
    return count;
  }

  /** Where an event that is written now stands. */
  position(id: GroupId): Position {
    const { main, groups } = this.#network;
    const group = required(groups.get(id), "the group to write in");
    return {
      group: id,
      heads: sortedIds(group.heads),
      parentHeads: main && main !== group ? sortedIds(main.heads) : [],
    };
  }

  // ── Groups, users and devices ─────────────────────────────────────────────────────────────────────────────────────

  /** `main` first. */
  groups(): GroupId[] {
    return [...this.#network.groups.keys()];
  }

  group(id: GroupId): GroupInfo | undefined {
    const view = this.#network.now(id);
    if (!view) return undefined;
    const { policy, pair, lifecycle, closedGates } = view.own.state;
    const { history, founding } = view.group;
    const gates = Object.fromEntries(policy.gates.map((gate) => [gate, !closedGates.includes(gate)]));
    return { policy, history, direct: pair?.[1] ?? null, founder: founding.event.author, lifecycle, gates };
  }

  /** Where "add" and an approval move a user. */
  entryState(group: GroupId): string {
    return this.#now(group).own.state.policy.entryState;
  }

  /** All who were ever admitted, in the order of their admission. With `seenBy`, only as far as that user may see. */
  users(group: GroupId, seenBy?: UserId): UserInfo[] {
    const view = this.#seen(group, seenBy);
    if (!view) return [];
    const members = [...view.own.state.members.values()].sort((a, b) => a.order - b.order);
    return members.map((member) => userInfo(view, member));
  }

  user(group: GroupId, id: UserId, seenBy?: UserId): UserInfo | undefined {
    const view = this.#seen(group, seenBy);
    const member = view?.own.state.members.get(id);
    return view && member && userInfo(view, member);
  }

  /** The highest standing first. */
  devices(user: UserId): DeviceInfo[] {
    const main = this.#main;
    return (main ? devicesOf(main, user) : [])
      .sort((a, b) => Number(!!a.removal) - Number(!!b.removal) || compareDevices(a, b))
      .map(({ id, origin, removal, admittedBy }) => ({ id, origin, removed: removal !== undefined, admittedBy }));
  }

  /** The user of any device with an admit in the graph. Of skipped admits, the one with the lowest id decides. */
  userOf(peer: PeerId): UserId | undefined {
    const lowest = () => this.#network.admissions.get(peer)?.reduce((a, b) => (a.id < b.id ? a : b));
    return this.#main?.devices.get(peer)?.user ?? lowest()?.action.user;
  }

  /** A device whose admission is skipped is `unknown`, and may ask again. */
  status(peer: PeerId): PeerStatus {
    const main = this.#main;
    return main ? statusIn(main, peer) : "unknown";
  }

  /** The author of the event by which a device is out, alone or with its user. */
  removerOf(peer: PeerId): PeerId | undefined {
    const device = this.status(peer) === "removed" ? this.#main?.devices.get(peer) : undefined;
    const removal = device && (device.removal ?? this.#main?.members.get(device.user)?.removals.at(-1));
    return removal && this.#network.main?.nodes.get(removal)?.event.author;
  }

  /** The devices of a group's members, sorted. All but those that are held have the right to its keys. */
  readers(group: GroupId, seenBy?: UserId): PeerId[] {
    const view = this.#seen(group, seenBy);
    const devices = view ? readingUsers(view).flatMap((user) => devicesOf(view.main.state, user)) : [];
    return devices.flatMap(({ id, removal }) => (removal ? [] : id)).sort();
  }

  /** The devices of the network's admins, the highest standing first. */
  admins(): PeerId[] {
    const view = this.#network.now();
    if (!view) return [];
    const { state } = view.own;
    return readingUsers(view)
      .filter((user) => !writeRefusal(state.policy.matrix, roleOf(state, user), { kind: "admin" }))
      .flatMap((user) => devicesOf(state, user))
      .flatMap((device) => (device.removal ? [] : standingOf(state, device)))
      .sort(compareStanding)
      .map(({ peer }) => peer);
  }

  reads(peer: PeerId, group: GroupId): boolean {
    const view = this.#network.now(group);
    return view !== undefined && deviceReads(view.own.state, view.main.state, peer);
  }

  // ── Invites ───────────────────────────────────────────────────────────────────────────────────────────────────────

  /** In the order of the replay. */
  invites(): InviteInfo[] {
    const own = this.#network.now()?.own;
    return own
      ? inOrder(own)
          .flatMap(({ id }) => own.state.invites.get(id) ?? [])
          .map(inviteInfo)
      : [];
  }

  /** For a device link, pass the user that it names, so that no other user's copy of the id can stand in for it. */
  invite(id: InviteId, deviceOf?: UserId): InviteInfo | undefined {
    const main = this.#main;
    const invite = main && (findInvite(main, id, deviceOf) ?? invitesWithId(main, id)[0]);
    return invite && inviteInfo(invite);
  }

  /** The invites by which a device joined that has since been removed, alone or with its user. */
  invitesOfRemoved(): Set<InviteId> {
    const main = this.#main;
    const removed = [...(main?.devices.values() ?? [])].filter(({ id }) => this.status(id) === "removed");
    return new Set(removed.flatMap(({ link }) => (link && main?.invites.get(link)?.id) ?? []));
  }

  /** Every invite and recovery key in the graph, skipped ones too. The list only grows, and at its end. */
  doors(): readonly InviteId[] {
    return this.#network.doors;
  }

  /** The user who made an invite, or whose recovery code it is. */
  makerOfDoor(id: InviteId): UserId | undefined {
    return this.invite(id)?.user ?? this.#main?.accounts.findKey(({ recovery }) => recovery === id);
  }

  nextRecoveryNumber(user: UserId): number {
    return (this.#main?.accounts.get(user)?.recoveries ?? 0) + 1;
  }

  // ── Content and keys ──────────────────────────────────────────────────────────────────────────────────────────────

  /** Whether an event counts. `invalid` depends on the claim's own heads alone, and so is for good. */
  judge(claim: Claim, act: Act): Verdict {
    const last = this.#lastJudged;
    if (last?.act === act && isSameClaim(last.claim, claim)) return last.verdict;
    const verdict = this.#verdicts.get(`${positionKey(claim)}:${claim.author}:${JSON.stringify(act)}`, () => {
      const then = this.#network.at(claim);
      if (isRefusal(then)) return { kind: "invalid", refusal: then };
      // Brings the watch up to date, so that any later change to this verdict is counted.
      void this.upsets;
      return judge(then, this.#now(claim.group), claim.author, act);
    });
    const { author, group, heads, parentHeads } = claim;
    this.#lastJudged = { claim: { author, group, heads, parentHeads }, act, verdict };
    return verdict;
  }

  /** Whether a device belongs to the same user as the claim's author, as that author saw it. */
  isOwnDevice(claim: Claim, peer: PeerId): boolean {
    const then = this.#network.at(claim);
    if (isRefusal(then)) return false;
    const { devices } = then.main.state;
    return devices.has(peer) && devices.get(peer)?.user === devices.get(claim.author)?.user;
  }

  /** The user behind a valid claim, and its place in the order of admission to `main`, as they were at its heads. */
  authorOf(claim: Claim): { user: UserId; order: number } {
    const then = this.#network.at(claim);
    const { devices, members } = required(isRefusal(then) ? undefined : then, "the view of a valid claim").main.state;
    const { user } = required(devices.get(claim.author), "the author of a valid claim");
    return { user, order: required(members.get(user), "the user of an admitted device").order };
  }

  /** Why this device may not write that now, or nothing if it may. */
  mayWrite(author: PeerId, group: GroupId, act: Act): Refusal | undefined {
    const view = this.#network.now(group);
    return view ? writeRefusalIn(view, author, act) : NOT_IN_GROUP;
  }

  /** Whether a device may have this pushed (`P`) or notified (`N`) to an address outside the network. */
  mayPassOn(peer: PeerId, group: GroupId, topic: Topic, op: "P" | "N"): boolean {
    const [view, user] = [this.#network.now(group), this.userOf(peer)];
    if (!view || !user || !this.reads(peer, group)) return false;
    const { state } = view.own;
    return !refusalOf(topicRow(state.policy.matrix, topic), roleOf(state, user), {
      op,
      closedGates: state.closedGates,
    });
  }

  /** Whether a writer may use this key: all who may hold it have the right now, and all with the right may hold it. */
  isSafe(key: KeyOrigin, writer?: PeerId): boolean {
    return this.#safeKeys.get(`${positionKey(key)}:${key.author}:${key.kind}:${writer}`, () => {
      const then = this.#network.at(key);
      return !isRefusal(then) && isSafe(this.#network, then, this.#now(key.group), key, writer);
    });
  }

  /** Half of `isSafe`: all who may hold this key have the right now, though some with the right may not hold it. */
  shutsOutOutsiders(key: KeyOrigin, writer?: PeerId): boolean {
    const then = this.#network.at(key);
    return !isRefusal(then) && shutsOutOutsiders(this.#network, then, this.#now(key.group), key, writer);
  }

  /** Whether this key may be handed to that device now. */
  isEntitled(peer: PeerId, key: KeyOrigin): boolean {
    const then = this.#network.at(key);
    return !isRefusal(then) && isEntitled(this.#network, then, this.#now(key.group), key, peer);
  }

  // ── Duties ────────────────────────────────────────────────────────────────────────────────────────────────────────

  /** The evictions that this device should write now. */
  evictionsDue(peer: PeerId, heldBefore: HeldBefore, listedIn: ListedIn = () => undefined): EvictionDuty[] {
    const { main, groups } = this.#network;
    const allows = (action: Action, at: Position) => !this.check({ ...at, id: at.group, author: peer, action });
    return [...groups].flatMap(([id, group]) =>
      main && group !== main ? evictionsDue(this.#now(id), main, peer, { heldBefore, listedIn, allows }) : [],
    );
  }

  /** The groups in which this device should write an ack. */
  acksDue(peer: PeerId): GroupId[] {
    return this.groups().filter((group) => owesAck(this.#now(group), peer));
  }

  // ── Proofs: events of `main`, ancestors first, without those at or behind `known` ─────────────────────────────────

  /** The least history that shows a device's admission. */
  admissionOf(peer: PeerId, known: readonly EventId[]): EventId[] {
    const view = this.#network.now();
    return view ? admissionOf(view, peer, known) : [];
  }

  /** What a device needs, besides what it holds, to see that it is removed, pending or skipped. */
  exclusionOf(peer: PeerId, known: readonly EventId[]): EventId[] {
    const view = this.#network.now();
    return view ? exclusionOf(view, peer, known) : [];
  }

  history(known: readonly EventId[]): EventId[] {
    const { main } = this.#network;
    return main ? idsUpTo(main, main.heads, known) : [];
  }

  // ── Audit ─────────────────────────────────────────────────────────────────────────────────────────────────────────

  /** A group's events in the order of the replay. */
  audit(group: GroupId, seenBy?: UserId): AuditEntry[] {
    const [own, seen] = [this.#network.now(group)?.own, this.#seen(group, seenBy)?.own];
    // One who is out is still told what became of its own events.
    const isShown = ({ id, device }: Node) => seen?.outcomes.has(id) || device.user === seenBy;
    return (own ? inOrder(own).filter(isShown) : []).map(({ id, event }) => {
      const skipped = own?.outcomes.get(id);
      return skipped ? { event, skipped } : { event };
    });
  }

  /** The skipped events of which their author should be told. */
  skippedBy(peer: PeerId): { event: ControlEvent; refusal: Refusal }[] {
    return [...this.#network.groups].flatMap(([group, { byAuthor }]) =>
      (byAuthor.get(peer) ?? []).flatMap(({ id, event }) => {
        const refusal = this.#now(group).own.outcomes.get(id);
        const isDuty = event.action.kind === "ack" || event.action.kind === "evict";
        return refusal && refusal.code !== "already_done" && !isDuty ? { event, refusal } : [];
      }),
    );
  }

  /** One who is out of a child keeps its control key, but is shown the group as it was when it went. */
  #seen(id: GroupId, user: UserId | undefined): View | undefined {
    const now = this.#network.now(id);
    if (!now || !user || now.own === now.main || userReads(now.own.state, now.main.state, user)) return now;
    const member = now.own.state.members.get(user);
    // Its eviction is still to come.
    if (member?.reads) return now;
    const exit = member?.removals.at(-1);
    const node = exit ? now.group.nodes.get(exit) : now.group.concerning.get(user)?.at(-1);
    return node ? { ...now, own: now.group.at([node], node.main) } : now;
  }

  get #main() {
    return this.#network.now()?.own.state;
  }

  #now(group: GroupId): View {
    return required(this.#network.now(group), "a known group");
  }
}
