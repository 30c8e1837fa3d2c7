/** Which devices an event has reached: as their summaries have told us, and by their signatures on request. */
import { SealsyncError } from "../../errors.ts";
import { RECEIPT_CALLS_MAX, RECEIPT_PATIENCE_MS } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { flawIn } from "../../proofs/check.ts";
import type { Contact } from "../../proofs/contact.ts";
import { type InclusionProof, opening } from "../../proofs/format.ts";
import type { Watcher } from "../../proofs/watcher.ts";
import type { Arrival } from "../../store/arrivals.ts";
import type { Timers } from "../../sync/timers.ts";
import { type EventId, type GroupId, type PeerId, toId } from "../../wire/ids.ts";
import type { ProofMessageOf } from "../../wire/proofs.ts";
import { checked } from "../checked.ts";
import { unknownEvent } from "../content/reader.ts";
import { type ReceiptsView, type TalliesInput, type TallyView, talliesInput } from "./api.ts";
import { findEvent } from "./arrivals.ts";
import type { Holder, Holders } from "./holders.ts";

/** A call that waits for receipts. */
interface Gathering {
  event: EventId;
  awaited: Set<PeerId>;
  receipts: Map<PeerId, InclusionProof>;
  finish(): void;
}

export class Receipts {
  readonly #replica: Replica;
  readonly #timers: Timers;
  readonly #holders: Holders;
  readonly #watcher: Watcher;
  readonly #gatherings = new Set<Gathering>();
  /** Since this start, each device is known to have had our events of the lane `auth` up to this number. */
  readonly #authReached = new Map<PeerId, number>();

  constructor(replica: Replica, timers: Timers, holders: Holders, watcher: Watcher) {
    this.#replica = replica;
    this.#timers = timers;
    this.#holders = holders;
    this.#watcher = watcher;
  }

  tallies(input: TalliesInput): TallyView[] {
    const holdersIn = new Map<GroupId, Holder[]>();
    return checked(talliesInput, input).events.flatMap(({ id, clock }) => {
      const event = findEvent(this.#replica, id, clock);
      if (!event) return [];
      const holders = holdersIn.get(event.group) ?? this.#holders.of(event.group);
      holdersIn.set(event.group, holders);
      const holding = holders.filter(({ peer }) => this.#hasReached(event, peer));
      const reached = holding.filter(isReader).length;
      return {
        id: toId(event.id),
        readers: holders.filter(isReader).length,
        reached,
        carriers: holding.length - reached,
      };
    });
  }

  gather(reference: string, done: (view: ReceiptsView) => void): void {
    const arrival = findEvent(this.#replica, reference) ?? unknownEvent(reference);
    if (this.#gatherings.size >= RECEIPT_CALLS_MAX) {
      throw new SealsyncError(
        "rate_limited",
        `${RECEIPT_CALLS_MAX} calls are waiting for receipts. Try again shortly.`,
      );
    }
    const event = toId<EventId>(arrival.id);
    const holders = this.#holders.of(arrival.group);
    // A courier has not accepted what it cannot open, so it has no receipt to give.
    const signers = holders.flatMap(({ peer, role }) => (role === "courier" ? [] : peer));
    const contacts = this.#holders.inReach().filter(({ peer }) => signers.includes(peer));
    const inReach = contacts.map(({ peer }) => peer);
    const afar = signers.filter((peer) => !inReach.includes(peer));
    const unknownFirst = [false, true].flatMap((is) => afar.filter((peer) => this.#hasReached(arrival, peer) === is));

    const receipts = new Map<PeerId, InclusionProof>();
    const finish = () => {
      cancel();
      this.#gatherings.delete(gathering);
      const devices = holders.map(({ peer, role }) => {
        const receipt = receipts.get(peer) ?? null;
        return { ...this.#holders.view(peer), role, reached: !!receipt || this.#hasReached(arrival, peer), receipt };
      });
      done({ id: event, devices });
    };
    const gathering = { event, awaited: new Set([...inReach, ...this.#holders.visit(unknownFirst)]), receipts, finish };
    const cancel = this.#timers.after(gathering.awaited.size > 0 ? RECEIPT_PATIENCE_MS : 0, finish);
    this.#gatherings.add(gathering);
    for (const contact of contacts) contact.send({ type: "get_receipt", event });
  }

  /** A device that was dialled for its receipt may have come into reach. */
  met(contact: Contact): void {
    for (const { event, awaited } of this.#gatherings) {
      if (awaited.has(contact.peer)) contact.send({ type: "get_receipt", event });
    }
  }

  /** Returns false for a receipt that is false. */
  receive({ peer, publicKey, box }: Contact, { event, inclusion }: ProofMessageOf<"receipt">): boolean {
    const { id: network, crypto } = this.#replica;
    const waiting = [...this.#gatherings].filter((each) => each.event === event && each.awaited.has(peer));
    if (waiting.length === 0 || !publicKey) return true;
    const receipt = inclusion && { ...opening("inclusion", box ?? network, peer, publicKey), event, ...inclusion };
    const isFalse = !!receipt && flawIn(crypto, receipt) !== undefined;
    for (const { awaited, receipts, finish } of waiting) {
      awaited.delete(peer);
      if (receipt && !isFalse) receipts.set(peer, receipt);
      if (awaited.size === 0) finish();
    }
    return !isFalse;
  }

  noteAuthReached(peer: PeerId, seq: number): void {
    this.#authReached.set(peer, seq);
  }

  stop(): void {
    for (const { finish } of this.#gatherings) finish();
  }

  #hasReached({ seq, lane, author }: Arrival, peer: PeerId): boolean {
    if (peer === author) return true;
    if (lane === "auth") return seq <= (this.#authReached.get(peer) ?? 0);
    return this.#holders.hasReached(peer, seq, seq <= (this.#watcher.known.get(peer)?.reached ?? 0));
  }
}

const isReader = ({ role }: Holder): boolean => role === "reader";
