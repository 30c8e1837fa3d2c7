/** Writes down what became of each record: accepted, parked or dropped. */
import { utf8 } from "../crypto/bytes.ts";
import { derive } from "../crypto/derive.ts";
import { required } from "../errors.ts";
import { PARKED_FOR_KEY_MAX, PARKED_FOR_OTHER_MAX } from "../limits.ts";
import { HINT_BYTES, type Hint } from "../wire/ids.ts";
import type { Dropped, Parked, RecordEnvelope, ResolvedEnvelope } from "./envelopes.ts";
import type { Replica } from "./replica.ts";

export type SetAside = Parked | Dropped<RecordEnvelope | undefined>;

/** Stores and projects valid events. Returns those that were new: the same event may come under two headers. */
export function store(replica: Replica, batch: ResolvedEnvelope[]): ResolvedEnvelope[] {
  const tallies = new Tallies(replica);
  const fresh: ResolvedEnvelope[] = [];
  for (const envelope of batch) if (accept(replica, envelope, tallies)) fresh.push(envelope);
  tallies.save();
  return fresh;
}

function accept(replica: Replica, envelope: ResolvedEnvelope, tallies: Tallies): boolean {
  const { store, projection, change } = replica;
  const { record, type, event } = envelope;
  const [{ lane, id }, { clock, createdAt }] = [record, event];
  const verdict = type.act && projection.membership.judge(event, type.act);
  const isHidden = !!verdict && !projection.witnesses.counts(event.id, event.group, verdict);
  // What does not count is still synced, but only on request, when the events that say so have gone ahead of it.
  const seq = hold(replica, envelope, clock, !isHidden);
  const tally = tallies.of(envelope);
  if (!store.events.add({ lane, clock, id, record: seq, context: tally.context, createdAt, isHidden })) return false;
  tally[isHidden ? "hidden" : "shown"]++;

  if (lane === "content") {
    for (const tag of event.tags) store.events.addTag(hashTag(replica, tag), clock, id);
    tallies.useKey(record.hint);
    change.hasContent = true;
  } else {
    change.hasProjected = true;
    type.project?.(replica, event, seq);
  }
  return true;
}

/** The counts that a batch changes, so that each is written once. */
class Tallies {
  readonly #replica: Replica;
  readonly #contexts = new Map<string, { context: number; shown: number; hidden: number }>();
  readonly #keyUse = new Map<Hint, number>();

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  of({ record: { lane }, event }: ResolvedEnvelope) {
    const key = [lane, event.author, event.group, event.heads, event.parentHeads, event.type].join("/");
    let tally = this.#contexts.get(key);
    if (!tally) {
      tally = { context: this.#replica.store.contexts.intern({ ...event, lane }), shown: 0, hidden: 0 };
      this.#contexts.set(key, tally);
    }
    return tally;
  }

  useKey(hint: Hint): void {
    this.#keyUse.set(hint, (this.#keyUse.get(hint) ?? 0) + 1);
  }

  save(): void {
    const { store, clock } = this.#replica;
    for (const { context, shown, hidden } of this.#contexts.values()) store.contexts.tally(context, shown, hidden);
    for (const [hint, events] of this.#keyUse) store.keyUse.add(hint, events, clock.wallMs());
  }
}

/** Parks or drops what a handler stopped. */
export function setAside(replica: Replica, batch: SetAside[]): void {
  const counts = replica.store.parked.counts();
  for (const stopped of batch) {
    if ("dropped" in stopped) drop(replica, stopped);
    else park(replica, stopped, counts);
  }
}

/** A parked record is part of the set, and is passed on: that is how a member carries what it cannot read. */
function park(replica: Replica, { parked, envelope }: Parked, counts: { key: number; other: number }): void {
  const hasRoom = parked.startsWith("key:") ? counts.key++ < PARKED_FOR_KEY_MAX : counts.other++ < PARKED_FOR_OTHER_MAX;
  if (hasRoom || envelope.seq !== undefined) replica.store.parked.add(hold(replica, envelope, 0, true), parked);
  else replica.countDrop("parking_full");
}

function drop(replica: Replica, { dropped, envelope }: Dropped<RecordEnvelope | undefined>): void {
  replica.countDrop(dropped);
  if (!envelope) return;
  const { record, seq } = envelope;
  if (seq !== undefined) replica.store.records.remove(seq, record.lane);
  replica.change.dropped.push({ record, wasHeld: seq !== undefined });
}

function hold({ store, change }: Replica, { record, seq }: RecordEnvelope, clock: number, isPushed: boolean): number {
  if (seq === undefined) {
    change.added.push({ record, isPushed });
    return store.records.add(record, clock);
  }
  store.records.setClock(seq, clock);
  return seq;
}

export function hashTag({ crypto, projection }: Replica, tag: string): Uint8Array {
  const { tagKey } = required(projection.identities[0], "our first identity");
  return derive(crypto, tagKey, "tag", utf8(tag)).subarray(0, HINT_BYTES);
}
