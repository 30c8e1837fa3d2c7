/** What deletes and retires do to the records that we hold, and to those that arrive after them. */
import { fromHex } from "../crypto/bytes.ts";
import type { Erasure } from "../events/define.ts";
import { type GroupKey, hintOf } from "../events/group-key.ts";
import type { Target } from "../store/tombstones.ts";
import { type EventId, toId } from "../wire/ids.ts";
import { decodeRecord } from "../wire/record.ts";
import { recordsOf, spoil, spoilListers } from "./dirty.ts";
import type { Dropped, OpenedEnvelope } from "./envelopes.ts";
import { mayBeRetired } from "./rekey-shape.ts";
import type { Replica } from "./replica.ts";

/** `record` is that of the event which has come to count. */
export function erase(replica: Replica, erasure: Erasure, record: number): void {
  if ("target" in erasure) eraseTarget(replica, erasure.target, record);
  else retire(replica, erasure.token, erasure.gone);
}

function eraseTarget(replica: Replica, target: Target, record: number): void {
  const { store, clock } = replica;
  store.tombstones.add(record, target);
  for (const id of [target.id, ...store.edits.of(target, clock.wallMs()).map((edit) => edit.id)]) {
    for (const { seq, opened } of copiesOf(replica, id)) eraseIfDeleted(replica, seq, opened);
  }
  replica.change.hasContent = true;
}

export function eraseIfDeleted(replica: Replica, seq: number, opened: OpenedEnvelope): void {
  if (!replica.store.tombstones.covers(subjectOf(opened))) return;
  eraseCopy(replica, seq, opened);
  bury(replica, opened);
}

/**
 * One who is out of a group cannot read its deletes, so it takes a holder's word, as a courier does. Else it would list
 * a deleted event under each successor in turn, and no member's purge would ever hold. It dirties no key on that word,
 * since the members may be right to keep the event, and would then have to purge for ever.
 */
export function eraseRetired(replica: Replica, { group, origin }: GroupKey): void {
  if (replica.projection.membership.reads(replica.me.peer, group)) return;
  for (const { id } of replica.store.retired.under(origin)) {
    for (const { seq, record } of recordsOf(replica, origin, toId(id))) {
      const opened = record.lane === "content" ? replica.tryOpen(record) : undefined;
      if (opened?.key.group === group) eraseCopy(replica, seq, opened);
    }
  }
}

function eraseCopy(replica: Replica, seq: number, opened: OpenedEnvelope): void {
  const { store } = replica;
  store.events.remove("content", opened.event.clock, opened.record.id);
  replica.remove(seq);
  store.scrubAfterCommit();
}

/** A delete has stopped counting, so its target is fetched again from whoever still has it. */
export function unerase({ store, change }: Replica, record: number): void {
  store.tombstones.remove(record);
  change.reopenAll();
}

/** Drops the content that a delete has gone ahead of. */
export function gateDeleted(replica: Replica, batch: OpenedEnvelope[]): (OpenedEnvelope | Dropped<OpenedEnvelope>)[] {
  const { tombstones } = replica.store;
  if (batch.length === 0 || tombstones.isEmpty()) return batch;
  return batch.map((envelope) =>
    envelope.record.lane === "content" && tombstones.covers(subjectOf(envelope))
      ? { dropped: "deleted", envelope }
      : envelope,
  );
}

/** Notes that an event's record is gone, and dirties every key of ours that opens it. */
export function bury(replica: Replica, { record, key }: OpenedEnvelope): void {
  const { store } = replica;
  store.retired.add(record.hint, record.id, false);
  store.dirtyKeys.mark({ hint: record.hint, token: key.originToken ?? key.token }, false);
  if (!key.originToken) spoil(replica, key);
  spoilListers(replica, record.hint, [record.id]);
}

/** An edit shares the fate of its target. */
const subjectOf = ({ type, event }: OpenedEnvelope): Target => type.amends?.(event).target ?? event;

function copiesOf(replica: Replica, id: EventId): { seq: number; opened: OpenedEnvelope }[] {
  return replica.store.records.nearId(id).flatMap(({ seq, bytes }) => {
    const record = decodeRecord(replica.crypto, bytes);
    const opened = record?.lane === "content" && toId(record.id) === id && replica.tryOpen(record);
    return opened ? { seq, opened } : [];
  });
}

function retire(replica: Replica, token: Uint8Array, gone: readonly EventId[]): void {
  const { crypto, store, projection } = replica;
  const hint = hintOf(crypto, token);
  const key = projection.keyring.held(hint);
  store.dirtyKeys.mark({ hint, token }, true);
  if (key?.kind === "content") spoil(replica, key);
  for (const id of gone) {
    store.retired.add(hint, fromHex(id), true);
    if (key || !replica.isCourier) continue;
    for (const { seq, record } of recordsOf(replica, hint, id)) {
      if (store.parked.waitsForKey(seq) && mayBeRetired(store, record) && !replica.tryOpen(record)) replica.remove(seq);
    }
  }
  const [opener = key] = projection.keyring.successorsOf(hint);
  if (opener?.kind === "content") eraseRetired(replica, opener);
  spoilListers(
    replica,
    hint,
    gone.map(fromHex).filter((id) => store.tombstones.names(id)),
  );
}
