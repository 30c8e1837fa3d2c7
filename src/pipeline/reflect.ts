import { groupKey } from "../events/group-key.ts";
import type { SharedKey } from "../wire/fields.ts";
import type { ResolvedEnvelope } from "./envelopes.ts";
import type { Replica } from "./replica.ts";

/** Turns accepted events into what follows from them: keys become `key_secret`s, and parked records wake. */
export function reflect(replica: Replica, batch: ResolvedEnvelope[]): void {
  for (const { type, event } of batch) {
    if (type.reflect) keepKeys(replica, type.reflect(replica, event));
    for (const dep of type.provides?.(event) ?? []) replica.store.parked.wake(dep);
  }
}

/** Keeps the keys that are new to us, and wakes the records that wait for them. */
export function keepKeys(replica: Replica, keys: SharedKey[]): void {
  for (const { group, kind, secret } of keys) {
    const { hint } = groupKey(replica.crypto, { group, kind, secret });
    if (replica.projection.keyring.holds(hint)) continue;
    replica.keep({ type: "key_secret", group, kind, secret });
    replica.store.parked.wake(`key:${hint}`);
  }
}
