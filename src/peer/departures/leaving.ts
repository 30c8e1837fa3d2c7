/**
 * Takes this device, or its user, out of the network without losing what it wrote.
 *
 * Nobody takes anything from a device that is out, so all must be delivered first: the records, their list, the keys that
 * open them, and the files. The wish is kept on disk, and the event is written once a device that stays, or a mailbox, has
 * been level with us twice: before the list, so that it has all that our user wrote, and after it.
 */
import { SealsyncError } from "../../errors.ts";
import { publishPrekey } from "../../keys/prekeys.ts";
import { awaitingPurge, needsRekey } from "../../keys/purge.ts";
import { rekey } from "../../keys/rekey.ts";
import { bequeathKeys, shareOwedKeys } from "../../keys/share.ts";
import { KEY_HEIRS_MAX, SUMMARY_INTERVAL_MS } from "../../limits.ts";
import { toError } from "../../pipeline/refusals.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Channel } from "../../sync/channel.ts";
import type { Timers } from "../../sync/timers.ts";
import type { GroupId, PeerId } from "../../wire/ids.ts";
import { LIST_RULES } from "../../wire/rules.ts";
import type { NetworkFiles } from "../files/files.ts";
import { mayWrite } from "../introduction.ts";
import type { Roster } from "../roster.ts";
import { reasonOf, UPDATE_NEEDED } from "../standing.ts";
import { moveOut, refusalTo } from "../writes.ts";
import type { Backlog } from "./backlog.ts";
import { type Amendment, amend, unwitnessed, writePages } from "./ending.ts";
import { makeList } from "./lists.ts";
import { counted } from "./words.ts";

export interface LeavingParts {
  replica: Replica;
  roster: Roster;
  timers: Timers;
  backlog: Backlog;
  files: Pick<NetworkFiles, "handOver" | "awaited">;
  outbox: { readonly size: number };
  /** Those that want nothing more of what we hold now. */
  holders(): { neighbours: Channel[]; mailboxes: Channel[] };
  /** Whether a mailbox has all of our `auth` lane, or has shut us out. */
  hasMailboxHeard(): boolean;
  /** Opens a channel to a member, if there is none. */
  call(peer: PeerId): void;
  erase(): void;
}

/** Who has had all that we hold, at some time since we began to note it. */
interface Holders {
  /** Each with whether it also had what it cannot read. */
  peers: Map<PeerId, boolean>;
  hasMailbox: boolean;
}

const noHolders = (): Holders => ({ peers: new Map(), hasMailbox: false });

export class Leaving {
  /** Whether a neighbour holds us to be out, as we do ourselves, or a mailbox has the event that says so. */
  isHeard = false;
  readonly #parts: LeavingParts;
  readonly #advanceLater: () => void;
  #holders = noHolders();
  /** The devices of which we have had everything, at some time since the wish or the start. */
  readonly #heardFrom = new Set<PeerId>();
  /** The list that has gone ahead, and the number of our user's last event by then. */
  #list: { hash: string; through: number } | undefined;

  constructor(parts: LeavingParts) {
    this.#parts = parts;
    this.#advanceLater = parts.timers.soon(
      () => SUMMARY_INTERVAL_MS,
      () => {
        const action = this.#action;
        for (const peer of action ? this.#unheard(action) : []) parts.call(peer);
        this.advance();
      },
    );
    if (parts.replica.projection.leaving || this.isTelling) this.#advanceLater();
  }

  /** Whether we have gone of our own accord, and nobody is known to have heard. */
  get isTelling(): boolean {
    const { me, projection } = this.#parts.replica;
    return !this.isHeard && projection.membership.removerOf(me.peer) === me.peer;
  }

  /** Takes our user out, and erases the network from this device. */
  leave(isAtOnce: boolean): void {
    const { replica, erase } = this.#parts;
    const { isLeaving, rules } = replica.projection;
    if (rules.areAboveOurs && replica.isMember() && !isAtOnce) {
      throw new SealsyncError("not_ready", `${UPDATE_NEEDED} To erase it all the same: sealsync leave --now`);
    }
    if (isAtOnce || this.#isAlone || (reasonOf(replica) && !isLeaving && !this.#action)) {
      const mayDepart = !this.#isAlone && mayWrite(replica) && !refusalTo(replica, departure(replica));
      if (mayDepart) amend(replica, replica.id, departure(replica));
      erase();
    } else if (!isLeaving) this.#wish(undefined);
  }

  /** Writes an action that takes this device out, once all is delivered. The device keeps what it has. */
  depart(action: Amendment, isAtOnce: boolean): void {
    if (isAtOnce || this.#isAlone) this.#finish(action);
    else this.#wish(action);
  }

  /** To be called after each comparison. */
  advance(): void {
    const { replica, backlog, files, outbox, hasMailboxHeard } = this.#parts;
    if (this.isTelling && hasMailboxHeard()) this.heard();
    const action = this.#action;
    if (action || this.isTelling) this.#advanceLater();
    if (!action || !mayWrite(replica)) return;
    const owesMore = outbox.size > 0 || replica.store.held.hasUnwrittenPages();
    const unheard = this.#unheard(action);
    const isHandedOver = files.handOver(this.#stays(action)).length + unheard.length === 0 && !owesMore;
    const published = replica.projection.prekeys.get(replica.me.peer);
    if (!published?.isLeaving) {
      if (isHandedOver && this.#isLevelWithAll(action)) this.#finish(action);
      // Two who go at once must not each count on the other.
      else publishPrekey(replica, published?.lacking);
    } else if (this.#undelivered(action).length === 0) {
      const through = replica.store.held.lastWrittenBy(unwitnessed(replica, replica.id, action));
      if (this.#list?.through !== through && !backlog.isFetching) this.#sendAhead(action);
      else if (this.#list?.through === through && isHandedOver) this.#finish(action, this.#list.hash);
    }
  }

  heard(): void {
    const { replica, timers, erase } = this.#parts;
    this.isHeard = true;
    if (replica.projection.isLeaving) timers.after(0, erase);
  }

  /** What a departure still waits for, for a person. */
  warning(): string | undefined {
    const { replica, roster, files, outbox } = this.#parts;
    const action = this.#action;
    if (!action) return undefined;
    const undelivered = this.#undelivered(action);
    const groups = (undelivered.length === 0 && outbox.size > 0 ? [replica.id] : undelivered).map(
      (id) => roster.group(id).label,
    );
    const awaited = files.awaited(this.#stays(action));
    const [[file], [sibling]] = [awaited, this.#unheard(action)];
    const wants = [
      groups.length > 0 && `another member of ${groups.join(", ")} to have this device's last events`,
      file &&
        `another device to have ${counted(awaited.length, "file")} that only this one holds, such as ${file.name} (there: sealsync files get ${file.id.slice(0, 8)})`,
      sibling && `your device ${sibling.slice(0, 8)} to come online, since what it wrote may not have reached anyone`,
    ].filter(Boolean);
    const override = replica.projection.isLeaving ? "sealsync leave --now" : "give the command again, with --now";
    return wants.length > 0
      ? `Leaving waits for ${wants.join(", and for ")}. To go without that: ${override}`
      : undefined;
  }

  get #isAlone(): boolean {
    const { id, me, projection } = this.#parts.replica;
    return projection.membership.readers(id).every((peer) => peer === me.peer);
  }

  /** What we wait to write. */
  get #action(): Amendment | undefined {
    const { replica } = this.#parts;
    const { leaving } = replica.projection;
    return leaving && replica.isMember() ? (leaving.action ?? departure(replica)) : undefined;
  }

  #wish(action: Amendment | undefined): void {
    const { replica } = this.#parts;
    const refusal = refusalTo(replica, action ?? departure(replica));
    if (refusal) throw toError(refusal);
    replica.keep({ type: "leaving", ...(action && { action }) });
    this.#list = undefined;
    this.advance();
  }

  #stays(action: Amendment): (peer: PeerId) => boolean {
    const { id, me, projection } = this.#parts.replica;
    const { membership, prekeys } = projection;
    const isUserOut = membership.departures.losersOf(id, action, me.user).includes(me.user);
    const isOurs = (peer: PeerId) => peer === me.peer || (isUserOut && membership.userOf(peer) === me.user);
    return (peer) => !isOurs(peer) && !prekeys.get(peer)?.isLeaving;
  }

  /** Our user's other devices that go with us, and that may have writes which we lack. */
  #unheard(action: Amendment): PeerId[] {
    const { replica, backlog } = this.#parts;
    for (const peer of backlog.levelWith()) this.#heardFrom.add(peer);
    const siblings = unwitnessed(replica, replica.id, action).filter(
      (peer) =>
        peer !== replica.me.peer &&
        replica.isMember(peer) &&
        replica.projection.membership.userOf(peer) === replica.me.user,
    );
    return siblings.filter((peer) => !this.#heardFrom.has(peer));
  }

  /** Then every reader vouches for what it holds, and nothing hangs on the list. */
  #isLevelWithAll(action: Amendment): boolean {
    const { replica, backlog, holders } = this.#parts;
    const level = new Set(holders().neighbours.map(({ peer }) => peer));
    return !backlog.isFetching && this.#stayers(action, replica.id).every((peer) => level.has(peer));
  }

  #stayers(action: Amendment, group: GroupId): PeerId[] {
    return this.#parts.replica.projection.membership.readers(group).filter(this.#stays(action));
  }

  /** The groups whose readers could not yet get all that we hold. One that knows no lists must have it itself. */
  #undelivered(action: Amendment): GroupId[] {
    const { replica } = this.#parts;
    const { membership, prekeys, rules } = replica.projection;
    const [now, holders] = [this.#parts.holders(), this.#holders];
    const stays = this.#stays(action);
    // One that wants no more content, and is not level, may have had no room for what it cannot read.
    for (const { peer, theirs } of now.neighbours) holders.peers.set(peer, !theirs?.sated?.content);
    for (const peer of holders.peers.keys()) if (!stays(peer)) holders.peers.delete(peer);
    holders.hasMailbox ||= now.mailboxes.length > 0;
    const isCarried = holders.hasMailbox || [...holders.peers.values()].includes(true);
    const isServed = (peer: PeerId) =>
      holders.peers.has(peer) || (isCarried && prekeys.has(peer) && rules.of(peer) >= LIST_RULES);
    const written = unwitnessed(replica, replica.id, action).flatMap((peer) =>
      replica.store.contexts.groupsWrittenBy(peer),
    );
    return [...new Set([replica.id, ...written])].filter((group) => {
      const readers = membership.reads(replica.me.peer, group) ? this.#stayers(action, group) : [];
      return readers.length > 0 && !readers.some(isServed);
    });
  }

  #sendAhead(action: Amendment): void {
    const { replica } = this.#parts;
    const { id, store } = replica;
    const authors = unwitnessed(replica, id, action);
    const { hash, pages } = replica.transact(() => {
      if (!this.#list) this.#leaveKeys(action);
      const { membership } = replica.projection;
      const earlier = [...membership.departures.lists(id), ...(this.#list ? [this.#list.hash] : [])];
      const list = makeList(replica, id, { authors, earlier });
      writePages(replica, membership.position(id), list.pages);
      return list;
    });
    const isNews = pages.length > 0 || !this.#list;
    this.#list = { hash, through: store.held.lastWrittenBy(authors) };
    if (isNews) this.#holders = noHolders();
    this.advance();
  }

  /** A reader that is away may lack a key, or have purged it, and could not ask us later. */
  #leaveKeys(action: Amendment): void {
    const { replica } = this.#parts;
    const { membership, keyring, prekeys } = replica.projection;
    for (const { hint } of awaitingPurge(replica)) {
      const key = needsRekey(replica, hint) && replica.store.dirtyKeys.of(hint) && keyring.usable(hint);
      if (key) rekey(replica, key);
    }
    shareOwedKeys(replica);
    const isOwn = (peer: PeerId) => Number(membership.userOf(peer) === replica.me.user);
    for (const group of membership.groups().filter((each) => membership.reads(replica.me.peer, each))) {
      const readers = this.#stayers(action, group).filter((peer) => prekeys.has(peer));
      if (readers.some((peer) => this.#holders.peers.has(peer))) continue;
      for (const peer of readers.sort((a, b) => isOwn(b) - isOwn(a)).slice(0, KEY_HEIRS_MAX))
        bequeathKeys(replica, group, peer);
    }
  }

  #finish(action: Amendment, list?: string): void {
    const { replica, timers, erase } = this.#parts;
    const { leaving, isLeaving } = replica.projection;
    // The right to go may have been lost since it was asked for. All is delivered, so one who leaves just goes.
    const refusal = leaving && refusalTo(replica, action);
    if (refusal && isLeaving) return void timers.after(0, erase);
    replica.transact(() => {
      if (leaving && !isLeaving) replica.discard(leaving);
      if (!refusal) amend(replica, replica.id, action, list);
    });
    if (refusal) replica.noteFailure(toError(refusal));
    this.#advanceLater();
  }
}

const departure = (replica: Replica): Amendment => ({
  kind: "change",
  changes: [moveOut(replica, replica.id, replica.me.user)],
});
