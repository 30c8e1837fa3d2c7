/** Keeping one box's roster true to the membership, and holding the mailbox to the latest roster that it has shown. */
import { concat, fromHex } from "../../crypto/bytes.ts";
import { required } from "../../errors.ts";
import { peerIdOf } from "../../events/proof.ts";
import { GUESTS_MAX, NOTICE_RECORDS_MAX, ROSTER_DEVICES_MAX, ROSTER_STEP_MAX } from "../../limits.ts";
import {
  devicesLetIn,
  type Lists,
  rosterInForce,
  seniorsOf,
  signerOfRoster,
  signRoster,
} from "../../mailbox/roster.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { decodeAs, encodeAs } from "../../wire/fields.ts";
import type { EventId, PeerId } from "../../wire/ids.ts";
import { type BoxState, type MailboxId, roster as rosterSchema, type SignedRoster } from "../../wire/mailbox.ts";
import { decodeRecord } from "../../wire/record.ts";

const LISTS = ["admins", "devices", "removed"] as const;

/** Whether we hold the same `auth` lane as the box, and if not, whether that has lasted too long to be chance. */
export type Footing = "level" | "apart" | "long_apart";

export class RosterDuty {
  /** Whether the mailbox has shown an older roster than before, since our start. */
  wasRolledBack = false;
  readonly #replica: Replica;
  readonly #mailbox: MailboxId;
  #latest: SignedRoster | undefined;

  constructor(replica: Replica, mailbox: MailboxId) {
    this.#replica = replica;
    this.#mailbox = mailbox;
    const noted = replica.store.mailboxNotes.of(mailbox)?.roster;
    this.#latest = noted ? decodeAs(rosterSchema, noted) : undefined;
  }

  /** The roster to bring back to a mailbox that stands at an earlier one. */
  lost(deed: string, number: number): SignedRoster | undefined {
    const lost = this.#latest?.deed === deed && this.#latest.number > number ? this.#latest : undefined;
    this.wasRolledBack ||= !!lost;
    return lost;
  }

  /** Keeps a newer roster, if a device of the network signed it. */
  note(peer: PeerId, state: BoxState): void {
    const { crypto, store, projection } = this.#replica;
    const [shown, latest] = [rosterInForce(state), this.#latest];
    const isNewer = shown && (shown.deed !== latest?.deed || shown.number > latest.number);
    const signer = isNewer && signerOfRoster(crypto, shown);
    const roster = signer && projection.membership.userOf(signer) ? shown : latest;
    if (roster === latest && store.mailboxNotes.of(this.#mailbox)) return;
    const note = { peer, roster: roster ? encodeAs(rosterSchema, roster) : null };
    store.transaction(() => store.mailboxNotes.save(this.#mailbox, note));
    this.#latest = roster;
  }

  /**
   * The roster that we should sign, if any. Unless we hold the same `auth` lane as the mailbox, another admin may know
   * more than we do, and we only shut out. That never waits, or a device could put off its removal by writing on.
   */
  next(state: BoxState, footing: Footing): SignedRoster | undefined {
    const { crypto, me, projection } = this.#replica;
    const [seniors, current] = [seniorsOf(state, me.peer), rosterInForce(state)];
    if (!seniors) return undefined;
    const isLevel = footing === "level";
    const isDoubted = footing === "long_apart" && !!current && !this.#isByAdmin(current, seniors);
    if (current && !isLevel && !isDoubted && this.intruders(state).length === 0) return undefined;
    const wanted = isLevel || !current ? this.#fromMembership() : this.#narrowed(current, state);
    const isSenior = (peer: PeerId) => seniors.includes(peer);
    const lists: Lists = {
      admins: [...seniors, ...wanted.admins.filter((peer) => !isSenior(peer))].slice(0, ROSTER_DEVICES_MAX),
      devices: wanted.devices.filter((peer) => !isSenior(peer)).slice(0, ROSTER_DEVICES_MAX),
      removed: wanted.removed.filter((peer) => !isSenior(peer)).slice(-ROSTER_DEVICES_MAX),
    };
    const isSame = current && LISTS.every((list) => lists[list].join() === current[list].join());
    // A new roster opens the box again, which one who was losing the right may have closed.
    const isWronglyClosed =
      isLevel && state.closedAt !== null && projection.mailboxes.inUse().some(({ id }) => id === this.#mailbox);
    if (isSame && !isWronglyClosed) return undefined;
    // After a rollback no number is used twice.
    const last = current?.number ?? 0;
    const number = Math.min((this.lost(state.deed.mac, last)?.number ?? last) + 1, last + ROSTER_STEP_MAX);
    return signRoster(crypto, me.signer, { ...lists, mailbox: this.#mailbox, deed: state.deed.mac, number });
  }

  /** The members that the box does not know yet, for whom any member may vouch. */
  strangers(state: BoxState): PeerId[] {
    const { id, projection } = this.#replica;
    const known = new Set([...devicesLetIn(state), ...(state.roster?.removed ?? [])]);
    const room = GUESTS_MAX - state.guests.length;
    return projection.membership
      .readers(id)
      .filter((peer) => !known.has(peer))
      .slice(0, room);
  }

  /** The removed devices that the box still lets in. */
  intruders(state: BoxState): PeerId[] {
    const { membership } = this.#replica.projection;
    return [...devicesLetIn(state)].filter((peer) => membership.status(peer) === "removed");
  }

  /** The digests of the records from which a device can see that it is removed. None unless we hold it to be. */
  noticeFor(peer: PeerId): Uint8Array {
    const { crypto, store, projection } = this.#replica;
    const { membership, controlEvents } = projection;
    const ids = membership.status(peer) === "removed" ? membership.exclusionOf(peer, []) : [];
    const digestOf = (id: EventId) => {
      const bytes = store.records.bySeq(required(controlEvents.get(id), "a control event").record);
      return required(decodeRecord(crypto, bytes, fromHex(id)), "a control event's record").digest;
    };
    return concat(...ids.slice(-NOTICE_RECORDS_MAX).map(digestOf));
  }

  #fromMembership(): Lists {
    const { id, projection } = this.#replica;
    const { membership } = projection;
    const admins = membership.admins();
    const listed = new Set(admins);
    const all = membership.users(id).flatMap((user) => membership.devices(user.id).map((device) => device.id));
    return {
      admins,
      devices: membership.readers(id).filter((peer) => !listed.has(peer)),
      removed: all.filter((peer) => membership.status(peer) === "removed"),
    };
  }

  #isByAdmin({ signingKey }: SignedRoster, seniors: PeerId[]): boolean {
    const { crypto, projection } = this.#replica;
    return [...seniors, ...projection.membership.admins()].includes(peerIdOf(crypto, signingKey));
  }

  /** Adds nobody, and keeps nobody whom we do not know: an admin on its way out may have listed keys of its own making. */
  #narrowed({ admins, devices, removed }: Lists, state: BoxState): Lists {
    const ours = this.#fromMembership();
    const [rightful, listed] = [new Set(ours.admins), new Set([...admins, ...devices])];
    const kept = new Set(admins.filter((peer) => rightful.has(peer)));
    return {
      admins: [...kept],
      devices: [...ours.admins, ...ours.devices].filter((peer) => listed.has(peer) && !kept.has(peer)),
      removed: [...new Set([...removed, ...this.intruders(state)])],
    };
  }
}
