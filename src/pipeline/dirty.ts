/** A content key is dirty once it opens something that is gone. Nothing more is written under it, and it awaits a purge. */
import { type GroupKey, successorOf, toShared } from "../events/group-key.ts";
import { type EventId, type Hint, toId } from "../wire/ids.ts";
import { decodeRecord, type SyncRecord } from "../wire/record.ts";
import type { Replica } from "./replica.ts";

/** Marks a key dirty. We then hold its successors as far as the first clean one, since rekeys come under those. */
export function spoil(replica: Replica, dirty: GroupKey): void {
  const { crypto, store, projection, clock } = replica;
  store.dirtyKeys.mark(dirty, false);
  for (let key = dirty; ; key = successorOf(crypto, key)) {
    const state = store.dirtyKeys.of(key.hint);
    if (!state?.isPurged && !projection.keyring.holds(key.hint)) holdKey(replica, key);
    if (!state) return;
    if (!state.isPurged) store.dirtyKeys.queue(key.hint, clock.wallMs());
  }
}

/** Keeps a key that is new to us, and takes up what waits for it. */
export function holdKey(replica: Replica, key: GroupKey): void {
  replica.keep({ type: "key_secret", ...toShared(key) });
  replica.store.parked.wake(`key:${key.hint}`);
  // What we dropped as couriers we may now judge for ourselves.
  if (replica.store.dirtyKeys.of(key.hint)) replica.change.reopened.push(key.hint);
}

/** Dirties each key whose rekeys list one of these deleted events, unless we hold the event and know better. */
export function spoilListers(replica: Replica, origin: Hint, deleted: Uint8Array[]): void {
  for (const { key, rekey } of replica.listings.of(origin)) {
    const isGone = (id: Uint8Array) => rekey.keysOf(id).length > 0 && recordsOf(replica, origin, toId(id)).length === 0;
    if (!replica.store.dirtyKeys.of(key.hint) && deleted.some(isGone)) spoil(replica, key);
  }
}

/** The records that we hold under a hint, or those of one event. */
export function recordsOf({ crypto, store }: Replica, hint: Hint, id?: EventId): { seq: number; record: SyncRecord }[] {
  return store.records.near(hint, id).flatMap(({ seq, bytes }) => {
    const record = decodeRecord(crypto, bytes);
    return record?.hint === hint && (id === undefined || toId(record.id) === id) ? { seq, record } : [];
  });
}
