/** Joins this device's log, the watch on its neighbours' logs and the receipts to one network. */
import { sameBytes, toHex } from "../../crypto/bytes.ts";
import { SealsyncError } from "../../errors.ts";
import { LOG_PROOFS_PINNED_MAX, LOG_STEPS_FOR_PROOF_MAX } from "../../limits.ts";
import type { Observer, Replica } from "../../pipeline/replica.ts";
import type { Contact } from "../../proofs/contact.ts";
import { type ConsistencyProof, type InclusionProof, opening, type StateProof } from "../../proofs/format.ts";
import { isSigned } from "../../proofs/heads.ts";
import { Logbook } from "../../proofs/logbook.ts";
import { Watcher } from "../../proofs/watcher.ts";
import type { Channel } from "../../sync/channel.ts";
import type { Neighbourhood } from "../../sync/neighbourhood.ts";
import { hasOurContent } from "../../sync/round.ts";
import type { Timers } from "../../sync/timers.ts";
import type { PeerId } from "../../wire/ids.ts";
import type { LogHead, ProofMessage } from "../../wire/proofs.ts";
import { checked } from "../checked.ts";
import { unknownEvent } from "../content/reader.ts";
import { find } from "../labels.ts";
import type { Roster } from "../roster.ts";
import type { SlotReadInput } from "../slots/api.ts";
import {
  type ConsistencyInput,
  consistencyInput,
  type HeadsView,
  type HoldingInput,
  type LogFaultView,
  type Proofs,
  type ReceiptsView,
  type TalliesInput,
} from "./api.ts";
import { findEvent, leavesOf } from "./arrivals.ts";
import { proveHolding, proveSlot } from "./facts.ts";
import { Holders } from "./holders.ts";
import { Receipts } from "./receipts.ts";

/** Holds the heads that went into our user's latest proofs. No device has this name. */
const USER = "user";

export class NetworkProofs implements Proofs, Observer {
  readonly watcher: Watcher;
  readonly holders: Holders;
  readonly #replica: Replica;
  readonly #roster: Roster;
  readonly #timers: Timers;
  readonly #neighbourhood: Neighbourhood;
  readonly #book: Logbook;
  readonly #receipts: Receipts;
  readonly #met = new WeakSet<Channel>();
  #recordsServed = 0;

  constructor(replica: Replica, roster: Roster, timers: Timers, neighbourhood: Neighbourhood) {
    const { id: network, crypto, clock, random, store } = replica;
    this.#replica = replica;
    this.#roster = roster;
    this.#timers = timers;
    this.#neighbourhood = neighbourhood;
    this.holders = new Holders(replica, roster, neighbourhood);
    const around = { crypto, clock, timers, network };
    this.#book = new Logbook({
      ...around,
      random,
      store,
      source: leavesOf(replica),
      signer: () => replica.me.signer,
      contacts: () => this.holders.neighbours(),
      isBusy: () => this.#isBusy(),
      onGrown: () => this.watcher.saveSoon(),
    });
    this.watcher = new Watcher({ ...around, table: store.watched, transaction: (work) => this.#book.log.save(work) });
    this.#receipts = new Receipts(replica, timers, this.holders, this.watcher);
  }

  event(reference: string): InclusionProof {
    const { seq, id } = findEvent(this.#replica, reference) ?? unknownEvent(reference);
    const inclusion = this.#book.inclusion(seq, LOG_STEPS_FOR_PROOF_MAX);
    if (!inclusion) {
      const message = `This device is still building its log, which has ${this.#book.log.size} events so far. Try again shortly.`;
      throw new SealsyncError("log_behind", message);
    }
    return { ...this.#opening("inclusion"), event: toHex(id), ...inclusion, head: this.#pinned(inclusion.head) };
  }

  consistency(input: ConsistencyInput): ConsistencyProof {
    const { earlier } = checked(consistencyInput, input);
    const { id: network, crypto, me } = this.#replica;
    const refusal = (cause: string) => new SealsyncError("conflict", `There is no such proof: ${cause}.`);
    if (!isSigned(crypto, me.signer.publicKey, network, earlier)) throw refusal("this device has not signed that head");
    const later = this.#book.head();
    if (later.log !== earlier.log) throw refusal("this device has begun a new log since, as it does after a repair");
    if (earlier.size === 0) throw refusal("that log was empty, so every log continues it");
    const since = this.#book.log.consistency(earlier.size);
    if (!since && earlier.size <= later.size)
      throw refusal("the events around that head are gone, and their hashes too");
    if (!since || toHex(since.root) !== earlier.root) throw refusal("this folder was put back from a copy since");
    return { ...this.#opening("consistency"), earlier, later: this.#pinned(later), path: since.path.map(toHex) };
  }

  holding(user: string, input: HoldingInput): StateProof {
    return proveHolding(this.#replica, this.#roster, user, input);
  }

  slot(input: SlotReadInput): StateProof {
    return proveSlot(this.#replica, this.#roster, input);
  }

  tallies(input: TalliesInput) {
    return { receipts: this.#receipts.tallies(input) };
  }

  receipts(id: string, done: (view: ReceiptsView) => void): void {
    this.#receipts.gather(id, done);
  }

  heads(): HeadsView {
    const others = [...this.watcher.known].flatMap(([peer, { head, fault }]) =>
      head ? { ...this.holders.view(peer), head, fault: fault?.proof.kind ?? null } : [],
    );
    return { own: this.#book.head(), others };
  }

  faults(): LogFaultView[] {
    return [...this.watcher.known].flatMap(([peer, { fault }]) =>
      fault ? { ...this.holders.view(peer), kind: fault.proof.kind, ...fault } : [],
    );
  }

  dismiss(device: string): void {
    const { known } = this.watcher;
    const watched = [...known.keys()].map((id) => ({ id, name: this.holders.view(id).name }));
    this.watcher.dismiss(find("device", watched, device, ({ id }) => !!known.get(id)?.fault).id);
  }

  /** A channel to a device or a mailbox has opened. */
  met(contact: Contact): void {
    this.watcher.ask(contact);
    this.#receipts.met(contact);
  }

  /** A device or a mailbox holds all the content that we hold now. */
  reached(peer: PeerId): void {
    this.watcher.noteReached(peer, this.#replica.store.events.lastSeq());
  }

  /** Neighbours have told us what they hold. */
  compared(): void {
    const { channels } = this.#neighbourhood;

    const seq = this.#replica.store.events.lastSeq();
    for (const channel of channels.neighbours()) {
      if (hasOurContent(channels.exchange.set, channel.theirs)) this.watcher.noteReached(channel.peer, seq);
      const auth = channel.theirs?.auth;
      if (auth && sameBytes(auth, channels.exchange.set.sketches.auth.fingerprint()))
        this.#receipts.noteAuthReached(channel.peer, seq);
      if (!this.#met.has(channel)) this.met(this.holders.contactOn(channel));
      this.#met.add(channel);
    }
  }

  /** The contact must be a member, or one of the network's mailboxes. */
  receive(contact: Contact, message: ProofMessage): true {
    const isTrue =
      message.type === "receipt" ? this.#receipts.receive(contact, message) : this.watcher.receive(contact, message);
    if (!isTrue) this.#replica.countDrop("bad_signature");
    if (!this.#book.receive(contact, message)) this.#replica.countDrop("rate_limited");
    return true;
  }

  afterCommit(): void {
    this.#book.changed();
  }

  /** `isFinal` says that the network may have been erased, so that nothing must be written. */
  stop(isFinal: boolean): void {
    this.#receipts.stop();
    if (isFinal) return;
    this.#timers.attempt(() => this.watcher.save());
    this.#book.stop();
  }

  #isBusy(): boolean {
    const { isPulling, recordsServed } = this.#neighbourhood.channels.exchange;
    const hasServed = recordsServed !== this.#recordsServed;
    this.#recordsServed = recordsServed;
    return isPulling || hasServed;
  }

  #opening<const Kind extends "inclusion" | "consistency">(kind: Kind) {
    const { id, me } = this.#replica;
    return opening(kind, id, me.peer, me.signer.publicKey);
  }

  #pinned(head: LogHead): LogHead {
    this.#book.log.pins.addLatest(USER, head.size, LOG_PROOFS_PINNED_MAX);
    return head;
  }
}
