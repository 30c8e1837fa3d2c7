import { groupKey } from "../events/group-key.ts";
import { slot } from "../events/types/slot.ts";
import type { SharedKey } from "../wire/fields.ts";
import { holdKey, spoil, spoilListers } from "./dirty.ts";
import type { RekeyEnvelope, StoredEnvelope } from "./envelopes.ts";
import { erase } from "./erase.ts";
import { fillSlot } from "./fill-slot.ts";
import type { Replica } from "./replica.ts";

/** Turns accepted events into what follows from them: keys become `key_secret`s, deletes erase, parked records wake. */
export function reflect(replica: Replica, batch: StoredEnvelope[]): void {
  for (const { type, event, seq, counts } of batch) {
    if (type.reflect) keepKeys(replica, type.reflect(replica, event));
    if (type.erases && counts) erase(replica, type.erases(event), seq);
    if (type === slot) fillSlot(replica, event, seq, counts);
    if (type.provides) for (const dep of type.provides(replica, event)) replica.store.parked.wake(dep);
  }
}

/** A rekey opens records whose own key we lack. If it lists one that is gone, its key is dirty in turn. */
export function reflectRekeys(replica: Replica, batch: RekeyEnvelope[]): void {
  const { store, change } = replica;
  for (const origin of new Set(batch.map(({ key }) => key.origin))) {
    store.parked.wake(`key:${origin}`);
    change.reopened.push(origin);
    spoilListers(
      replica,
      origin,
      store.retired.under(origin).flatMap(({ id }) => (store.tombstones.names(id) ? [id] : [])),
    );
  }
}

/** Keeps the keys that are new to us, and wakes the records that wait for them. */
export function keepKeys(replica: Replica, keys: SharedKey[]): void {
  const { crypto, store, projection, clock } = replica;
  for (const key of keys.map((shared) => groupKey(crypto, shared))) {
    if (projection.keyring.holds(key.hint) || (key.kind !== "content" && (key.day || key.originToken))) continue;
    const dirty = key.kind === "content" ? store.dirtyKeys.of(key.hint) : undefined;
    // Whoever recorded the seal could open it with our prekey, so that has to go in another purge.
    if (dirty?.isPurged) store.dirtyKeys.queue(key.hint, clock.wallMs());
    else if (dirty) spoil(replica, key);
    else holdKey(replica, key);
  }
}
