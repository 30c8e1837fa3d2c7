import type { Act, Verdict } from "../auth/types.ts";
import { typeOf } from "../events/registry.ts";
import { slot } from "../events/types/slot.ts";
import { witness } from "../events/types/witness.ts";
import type { Witnesses } from "../events/witnesses.ts";
import { NAMES_PER_WITNESS_MAX } from "../limits.ts";
import { append, slicesOf } from "../lists.ts";
import { erase, unerase } from "../pipeline/erase.ts";
import { fillSlot } from "../pipeline/fill-slot.ts";
import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import type { StoredContext } from "../store/contexts.ts";
import { type EventId, type GroupId, toId } from "../wire/ids.ts";
import { LANES } from "../wire/record.ts";
import { writeAuth } from "./writes.ts";

interface Doubt {
  context: StoredContext;
  verdict: Verdict;
  events: { seq: number; id: EventId; record: number; isHidden: boolean }[];
}

/**
 * When a change takes a right from an author, vouches for what we had accepted from that author, and hides the rest.
 * It runs in the transaction that brings the change, so no crash can come between the two.
 */
export class Witnessing implements Observer {
  readonly #replica: Replica;
  readonly #settledSeq: () => number;
  #judged: { witnesses: Witnesses; revision: number; wasMember: boolean };

  constructor(replica: Replica, settledSeq: () => number) {
    this.#replica = replica;
    this.#settledSeq = settledSeq;
    this.#judged = this.#now();
  }

  beforeCommit(change: Change): void {
    if (!change.hasProjected) return;
    const [was, now] = [this.#judged, this.#now()];
    // One who is out hears of no witness, and would hide all that it ever wrote. It keeps what it showed.
    if (!now.wasMember) return;
    if (was.wasMember && was.witnesses === now.witnesses && was.revision === now.revision) return;

    const doubts = this.#doubts();
    // Vouching for a doubted witness saves all that it names, so those go first.
    for (const lane of was.wasMember ? LANES : []) {
      const heldThrough = Math.min(change.afterSeq, lane === "auth" ? this.#settledSeq() : Number.POSITIVE_INFINITY);
      this.#vouch(
        doubts.filter(({ context }) => context.lane === lane),
        heldThrough,
      );
    }
    for (const doubt of doubts) this.#hideOrShow(doubt, change);
  }

  afterCommit(change: Change): void {
    if (change.hasProjected) this.#judged = this.#now();
  }

  #now() {
    const { witnesses } = this.#replica.projection;
    return { witnesses, revision: witnesses.revision, wasMember: this.#replica.isMember() };
  }

  /** The contexts that need a witness now, or have events hidden from before. */
  #doubts(): Doubt[] {
    const { store, projection } = this.#replica;
    return store.contexts.all().flatMap((context) => {
      const act = context.act ? (JSON.parse(context.act) as Act) : undefined;
      const verdict = act && projection.membership.judge(context, act);
      if (!verdict || (verdict.kind === "counts" && context.hidden === 0)) return [];
      const events = store.events
        .inContext(context.context)
        .map(({ seq, id, record, hidden }) => ({ seq, record, id: toId<EventId>(id), isHidden: hidden === 1 }));
      return { context, verdict, events };
    });
  }

  #vouch(doubts: Doubt[], heldThrough: number): void {
    const { projection, me } = this.#replica;
    const owed = new Map<GroupId, EventId[]>();
    for (const { context, verdict, events } of doubts) {
      const { group } = context;
      if (verdict.kind !== "needs_witness" || verdict.hit(me.peer) || !projection.membership.reads(me.peer, group))
        continue;
      for (const { seq, id, isHidden } of events) {
        if (!isHidden && seq <= heldThrough && !projection.witnesses.counts(id, group, verdict))
          append(owed, group, id);
      }
    }
    for (const [group, ids] of owed) {
      for (const names of slicesOf(ids, NAMES_PER_WITNESS_MAX)) writeAuth(this.#replica, group, witness, { names });
    }
  }

  #hideOrShow({ context, verdict, events }: Doubt, change: Change): void {
    const replica = this.#replica;
    const { store, projection } = replica;
    const type = typeOf(context.lane, context.type);
    const erases = type?.erases;
    const open = (record: number) => replica.open(store.records.bySeq(record)).event;
    let shown = 0;
    const flipped = events.filter(
      ({ id, isHidden }) => projection.witnesses.counts(id, context.group, verdict) === isHidden,
    );
    for (const { seq, id, record, isHidden } of flipped) {
      // A delete that has just come to count may have taken it.
      if (!store.events.setHidden(seq, !isHidden)) continue;
      shown += isHidden ? 1 : -1;
      if (isHidden && (context.lane === "content" || erases)) {
        store.events.renumber(seq);
        change.hasContent = true;
      }
      if (context.lane === "content") {
        store.changes[isHidden ? "withdraw" : "note"]({ kind: "hidden", group: context.group, subject: id, record });
        change.hasContent = true;
      }
      if (type === slot) fillSlot(replica, open(record), record, isHidden);
      if (erases && isHidden) erase(replica, erases(open(record)), record);
      else if (erases) unerase(replica, record);
    }
    if (shown !== 0) store.contexts.tally(context.context, shown, -shown);
  }
}
