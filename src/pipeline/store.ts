/** Writes down the records that were accepted. */

import { isSameClaim } from "../auth/claims.ts";
import type { Act } from "../auth/types.ts";
import { fromHex } from "../crypto/bytes.ts";
import { required } from "../errors.ts";
import type { Event, Superseded } from "../events/define.ts";
import { type Hint, toId } from "../wire/ids.ts";
import type { RecordEnvelope, RekeyEnvelope, ResolvedEnvelope, StoredEnvelope } from "./envelopes.ts";
import { hashTag } from "./index-hashes.ts";
import type { Replica } from "./replica.ts";
import { takesShare } from "./shares.ts";

/** Stores and projects valid events. Returns those that were new: the same event may come under two headers. */
export function store(replica: Replica, batch: Iterable<ResolvedEnvelope>): StoredEnvelope[] {
  const tallies = new Tallies(replica);
  const fresh: StoredEnvelope[] = [];
  for (const envelope of batch) {
    const stored = accept(replica, envelope, tallies);
    if (stored) fresh.push(stored);
  }
  tallies.save();
  replica.store.spans.widen(fresh.flatMap(({ record, event }) => (record.lane === "content" ? event : [])));
  const superseded = fresh.flatMap(({ type, event }) => type.supersede?.(replica, event) ?? []);
  for (const notice of superseded) dropSuperseded(replica, notice);
  return superseded.length > 0
    ? fresh.filter(({ event }) => !superseded.some(({ id, isRival }) => id === event.id && !isRival))
    : fresh;
}

function accept(replica: Replica, envelope: ResolvedEnvelope, tallies: Tallies): StoredEnvelope | undefined {
  const { store, projection, change } = replica;
  const { record, type, event } = envelope;
  const [{ lane, id }, { clock, createdAt, expiresAt }] = [record, event];
  const act = type.act?.(replica, event);
  const verdict = act && projection.membership.judge(event, act);
  const counts = !verdict || projection.witnesses.counts(event.id, event.group, verdict);
  // What does not count is still synced, but only on request, when the events that say so have gone ahead of it.
  const seq = hold(replica, envelope, clock, counts);
  const tally = tallies.of(envelope, act);
  const indexed = { lane, clock, id, record: seq, context: tally.context, createdAt, expiresAt, isHidden: !counts };
  // Also for a second copy of an event, since a delete looks for copies under the keys in use.
  if (lane === "content") tallies.useKey(record.hint);
  if (!store.events.add(indexed)) return undefined;
  tally[counts ? "shown" : "hidden"]++;
  if (takesShare(type)) store.usage.addToShare(event.author, record.bytes.length);
  if (verdict?.kind === "needs_witness") change.hasDoubted = true;

  if (lane === "content") {
    const amendment = type.amends?.(event);
    if (amendment) store.edits.add(indexed, amendment.target, amendment.replaces);
    else for (const tag of event.tags) store.events.addTag(hashTag(replica, tag), clock, id);
    if (event.correlation) store.events.addTag(hashTag(replica, event.correlation, "correlation"), clock, id);
    change.hasContent = true;
  } else if (type.project || type.supersede) {
    change.hasProjected = true;
    type.project?.(replica, event, seq);
  }
  return { type, event, record, seq, counts };
}

function dropSuperseded(replica: Replica, { id, clock }: Superseded): void {
  replica.remove(required(replica.store.events.remove("auth", clock, fromHex(id)), "a superseded event"));
}

/** A rekey is not pushed: every holder may be making the same one, and it is large. */
export function storeRekeys(replica: Replica, batch: RekeyEnvelope[]): void {
  for (const envelope of batch) {
    const { key, record } = envelope;
    replica.store.rekeys.add(key.origin, {
      record: hold(replica, envelope, 0, false),
      hint: key.hint,
      id: toId(record.id),
    });
  }
}

interface Tally {
  context: number;
  shown: number;
  hidden: number;
}

/** The counts that a batch changes, so that each is written once. */
class Tallies {
  readonly #replica: Replica;
  readonly #contexts = new Map<string, Tally>();
  readonly #keyUse = new Map<Hint, number>();
  /** Most events have the context of the one before. */
  #last: { event: Event; act: Act | undefined; tally: Tally } | undefined;

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  of({ record: { lane }, event }: ResolvedEnvelope, act: Act | undefined): Tally {
    const last = this.#last;
    if (last && last.act === act && last.event.type === event.type && isSameClaim(last.event, event)) return last.tally;
    const actText = act ? JSON.stringify(act) : "";
    const key = [lane, event.author, event.group, event.heads, event.parentHeads, actText, event.type].join("/");
    let tally = this.#contexts.get(key);
    if (!tally) {
      tally = { context: this.#replica.store.contexts.intern({ ...event, lane, act: actText }), shown: 0, hidden: 0 };
      this.#contexts.set(key, tally);
    }
    this.#last = { event, act, tally };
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

/** Makes a record part of our set, unless it was parked there, and returns its number. */
export function hold(replica: Replica, { record, seq }: RecordEnvelope, clock: number, isPushed: boolean): number {
  const { store, change } = replica;
  if (seq === undefined) {
    change.added.push({ record, isPushed });
    change.addedBytes += record.bytes.length;
    return store.records.add(record, clock);
  }
  store.records.setClock(seq, clock);
  return seq;
}
