import { required, SealsyncError } from "../../errors.ts";
import type { KnownMailbox } from "../../events/mailboxes.ts";
import { inviteIdOf } from "../../events/proof.ts";
import { mailbox as mailboxEvent } from "../../events/types/mailbox.ts";
import {
  ADDRESS_CHARACTERS_MAX,
  ADDRESSES_MAX,
  FAREWELL_MS_MAX,
  HEADS_MAX,
  MAILBOXES_MAX,
  UPKEEP_INTERVAL_MS,
} from "../../limits.ts";
import { boxOf, deedOf } from "../../mailbox/places.ts";
import { signersOf } from "../../mailbox/roster.ts";
import type { Change, Observer } from "../../pipeline/replica.ts";
import type { Exchange } from "../../sync/exchange.ts";
import { hasTakenAll } from "../../sync/round.ts";
import type { Wiring } from "../../sync/session.ts";
import { Timers } from "../../sync/timers.ts";
import type { Link } from "../../wire/link.ts";
import type { MailboxId } from "../../wire/mailbox.ts";
import { parseMailboxLink } from "../../wire/mailbox-link.ts";
import { checked } from "../checked.ts";
import type { Joiner } from "../joiner.ts";
import { find } from "../labels.ts";
import type { MailboxHolder } from "../proofs/holders.ts";
import type { NetworkProofs } from "../proofs/proofs.ts";
import { requireReady } from "../standing.ts";
import type { NetworkView, ReasonCode } from "../views.ts";
import { writeAuth } from "../writes.ts";
import { type Mailboxes, type MailboxInput, type MailboxView, mailboxInput } from "./api.ts";
import type { BoxChannel } from "./box-channel.ts";
import { BoxVisit } from "./box-visit.ts";
import { mailboxView, mailboxWarnings } from "./status.ts";
import { TrayVisit } from "./tray-visit.ts";
import type { Whereabouts } from "./visit.ts";

interface Parts extends Wiring {
  exchange: Exchange;
  proofs: NetworkProofs;
  joiner: Joiner;
  /** Whether this device has gone of its own accord, and has yet to tell anyone. */
  isTelling(): boolean;
}

/** One network's mailboxes: its commands, and a visit to each place at which this device has business. */
export class NetworkMailboxes implements Mailboxes, Observer {
  readonly #parts: Parts;
  readonly #timers: Timers;
  readonly #boxes = new Map<MailboxId, BoxVisit>();
  readonly #reviewSoon: () => void;
  #tray: TrayVisit | undefined;

  constructor(parts: Parts) {
    const { replica } = parts;
    this.#parts = parts;
    this.#timers = new Timers(replica.clock, (error) => replica.noteFailure(error));
    this.#reviewSoon = this.#timers.soon(
      () => 0,
      () => this.#review(),
    );
    parts.proofs.holders.mailboxes = () => this.#holders();
    this.#timers.every(UPKEEP_INTERVAL_MS, () => this.#review());
    this.#review();
  }

  add(input: MailboxInput): MailboxView {
    const { replica, exchange } = this.#parts;
    const { crypto, projection, me } = replica;
    const { id, secret, host, addresses: all } = parseMailboxLink(crypto, checked(mailboxInput, input).link);
    requireReady(replica);
    if (projection.mailboxes.inUse().filter((each) => each.id !== id).length >= MAILBOXES_MAX) {
      throw new SealsyncError("over_limit", `A network can use at most ${MAILBOXES_MAX} mailboxes. Remove one first.`);
    }
    const box = boxOf(crypto, required(projection.keyring.control(replica.id), "the control key").secret, id);
    const deed = deedOf(crypto, secret, box.id, { opener: me.peer, term: projection.mailboxes.nextTerm(id) });
    const addresses = all.filter(({ length }) => length <= ADDRESS_CHARACTERS_MAX).slice(0, ADDRESSES_MAX);
    this.#write(id, { host, addresses, deed });
    const known = replica.projection.mailboxes.all().find((each) => each.id === id);
    return mailboxView(replica, exchange.set, required(known, "the mailbox just added"), this.#boxes.get(id));
  }

  list(): { mailboxes: MailboxView[] } {
    const { replica, exchange } = this.#parts;
    const view = (known: KnownMailbox) => mailboxView(replica, exchange.set, known, this.#boxes.get(known.id));
    return { mailboxes: replica.projection.mailboxes.inUse().map(view) };
  }

  remove(reference: string): { id: string } {
    const { replica } = this.#parts;
    requireReady(replica);
    const { id } = find("mailbox", replica.projection.mailboxes.inUse(), reference);
    this.#write(id, null);
    return { id };
  }

  /** To the mailboxes in use that let us in now. */
  channels(): BoxChannel[] {
    return this.#inUse().flatMap(({ channel }) => channel ?? []);
  }

  /** Whether one of them has all of our `auth` lane, or holds us to be removed. */
  hasHeardAll(): boolean {
    const { set } = this.#parts.exchange;
    return this.#inUse().some(
      ({ channel, shutOut }) => shutOut?.isRemoved || (channel && hasTakenAll({ set, channel }, "auth")),
    );
  }

  /** Calls at once on those that do not let us in now. */
  knockAgain(): void {
    for (const { channel, visit } of this.#inUse()) if (!channel) visit.knockAgain();
  }

  /** The one to name in an invite link: one that is answering, if any is. */
  forLink(): Link["mailbox"] {
    const all = this.#parts.replica.projection.mailboxes.inUse();
    const chosen = all.find(({ id }) => this.#boxes.get(id)?.channel) ?? all[0];
    return chosen && { id: chosen.id, addresses: chosen.addresses };
  }

  /** Set while a joiner's request waits at a mailbox. */
  get search(): ReasonCode | undefined {
    return this.#tray?.isWaiting ? "at_mailbox" : undefined;
  }

  warnings(): NetworkView["warnings"] {
    return this.#inUse().flatMap(mailboxWarnings);
  }

  afterCommit(change: Change): void {
    for (const box of this.#boxes.values()) box.committed(change);
    if (change.hasProjected) this.#reviewSoon();
  }

  stop(): void {
    this.#timers.stop();
    this.#tray?.visit.stop();
    for (const { visit } of this.#boxes.values()) visit.stop();
  }

  #inUse(): BoxVisit[] {
    return [...this.#boxes.values()].filter(({ isParting }) => !isParting);
  }

  /** An event names a mailbox by its fingerprint, so one that we have never met has no id among the holders yet. */
  #holders(): MailboxHolder[] {
    return this.#inUse().flatMap(({ whereabouts: { id }, contact }) => {
      const peer = contact?.peer ?? this.#parts.replica.store.mailboxNotes.of(id)?.peer;
      return peer ? { peer, name: "mailbox", contact } : [];
    });
  }

  #write(id: MailboxId, use: Pick<KnownMailbox, "host" | "addresses" | "deed"> | null): void {
    const { replica } = this.#parts;
    const standing = replica.projection.mailboxes.all().find((each) => each.id === id)?.standing ?? [];
    writeAuth(replica, replica.id, mailboxEvent, { mailbox: id, replaces: standing.slice(0, HEADS_MAX), use });
    this.#review();
  }

  #review(): void {
    this.#reviewTray();
    const { replica } = this.#parts;
    const control = replica.projection.keyring.control(replica.id);
    if (!control) return;
    const wanted = this.#wanted();
    for (const [id, { visit }] of this.#boxes) {
      if (wanted.some(({ whereabouts }) => whereabouts.id === id)) continue;
      visit.stop();
      this.#boxes.delete(id);
    }
    for (const { whereabouts, isParting } of wanted) {
      const { id } = whereabouts;
      const onParted = () => this.#timers.after(0, () => this.#parted(id));
      const box =
        this.#boxes.get(id) ?? new BoxVisit({ ...this.#parts, controlKey: control.secret, onParted }, whereabouts);
      const hasNewDeed = box.whereabouts.deed?.mac !== whereabouts.deed?.mac;
      this.#boxes.set(id, Object.assign(box, { whereabouts, isParting }));
      if (hasNewDeed) box.visit.knockAgain();
    }
  }

  #wanted(): { whereabouts: Whereabouts; isParting: boolean }[] {
    const { projection, store, clock, me } = this.#parts.replica;
    const { mailboxes, membership, join } = projection;
    const inUse = mailboxes.inUse();
    if (membership.status(me.peer) === "removed") {
      // No junior can take an admin off a roster, so one who goes does that itself.
      const isSigner = ({ id }: KnownMailbox) => {
        const state = this.#boxes.get(id)?.channel?.box?.state;
        return state && signersOf(state).includes(me.peer);
      };
      return inUse
        .filter((each) => isSigner(each) || this.#parts.isTelling())
        .map((whereabouts) => ({ whereabouts, isParting: false }));
    }
    if (mailboxes.all().length === 0) return join?.mailbox ? [{ whereabouts: join.mailbox, isParting: false }] : [];
    const isOwedNews = ({ id, changedAt }: KnownMailbox) =>
      Math.abs(clock.wallMs() - changedAt) < FAREWELL_MS_MAX && store.mailboxNotes.of(id);
    return mailboxes
      .all()
      .filter((known) => inUse.includes(known) || (known.standing.length === 0 && isOwedNews(known)))
      .map((whereabouts) => ({ whereabouts, isParting: !inUse.includes(whereabouts) }));
  }

  #parted(id: MailboxId): void {
    const { store } = this.#parts.replica;
    if (this.#boxes.get(id)?.isParting) store.transaction(() => store.mailboxNotes.remove(id));
    this.#review();
  }

  /** An admission may be skipped later, and is then asked for again. */
  #reviewTray(): void {
    const { replica, joiner } = this.#parts;
    const { join, membership } = replica.projection;
    const status = membership.status(replica.me.peer);
    if (join?.mailbox && (status === "unknown" || status === "pending")) {
      this.#tray ??= new TrayVisit(this.#parts, joiner, inviteIdOf(replica.crypto, join.secret), join.mailbox);
    } else {
      this.#tray?.visit.stop();
      this.#tray = undefined;
    }
  }
}
