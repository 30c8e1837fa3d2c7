/** Writes down what became of each record: accepted, parked or dropped. */
import { utf8 } from "../crypto/bytes.ts";
import { derive } from "../crypto/derive.ts";
import { required } from "../errors.ts";
import { PARKED_FOR_KEY_MAX, PARKED_FOR_OTHER_MAX } from "../limits.ts";
import { HINT_BYTES, type Hint } from "../wire/ids.ts";
import type { Dropped, Parked, RecordEnvelope, ResolvedEnvelope } from "./envelopes.ts";
import type { Replica } from "./replica.ts";

/** Stores and projects valid events. Returns those that were new: the same event may come under two headers. */
export function store(replica: Replica, batch: ResolvedEnvelope[]): ResolvedEnvelope[] {
  const { store, projection, change } = replica;
  const contexts = new Map<string, { context: number; shown: number; hidden: number }>();
  const keyUse = new Map<Hint, number>();

  const fresh = batch.filter((envelope) => {
    const { record, type, event } = envelope;
    const { lane, id } = record;
    const { clock, createdAt, author, group, heads, parentHeads } = event;
    const isHidden =
      !!type.act && !projection.witnesses.counts(event.id, group, projection.membership.judge(event, type.act));
    // What does not count is still synced, but only on request, when the events that say so have gone ahead of it.
    const seq = hold(replica, envelope, clock, !isHidden);

    const contextKey = [lane, author, group, heads, parentHeads, event.type].join("/");
    const tally = contexts.get(contextKey) ?? {
      context: store.contexts.intern({ ...event, lane }),
      shown: 0,
      hidden: 0,
    };
    contexts.set(contextKey, tally);
    if (!store.events.add({ lane, clock, id, record: seq, context: tally.context, createdAt, isHidden })) return false;
    tally[isHidden ? "hidden" : "shown"]++;

    if (lane === "content") {
      for (const tag of event.tags) store.events.addTag(hashTag(replica, tag), clock, id);
      keyUse.set(record.hint, (keyUse.get(record.hint) ?? 0) + 1);
      change.hasContent = true;
    } else {
      change.hasProjected = true;
      type.project?.(replica, event, seq);
    }
    return true;
  });

  for (const { context, shown, hidden } of contexts.values()) store.contexts.tally(context, shown, hidden);
  for (const [hint, events] of keyUse) store.keyUse.add(hint, events, replica.clock.wallMs());
  return fresh;
}

/** A parked record is part of the set, and is passed on: that is how a member carries what it cannot read. */
export function park(replica: Replica, batch: Parked[]): void {
  if (batch.length === 0) return;
  const counts = replica.store.parked.counts();
  for (const { parked, envelope } of batch) {
    const isForKey = parked.startsWith("key:");
    const hasRoom = isForKey ? counts.key++ < PARKED_FOR_KEY_MAX : counts.other++ < PARKED_FOR_OTHER_MAX;
    if (hasRoom || envelope.seq !== undefined) replica.store.parked.add(hold(replica, envelope, 0, true), parked);
    else replica.countDrop("parking_full");
  }
}

export function drop(replica: Replica, batch: Dropped<RecordEnvelope | undefined>[]): void {
  for (const { dropped, envelope } of batch) {
    replica.countDrop(dropped);
    if (!envelope) continue;
    const { record, seq } = envelope;
    if (seq !== undefined) replica.store.records.remove(seq, record.lane);
    replica.change.dropped.push({ record, wasHeld: seq !== undefined });
  }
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
