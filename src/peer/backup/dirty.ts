/**
 * What a device knows of deletions that its records do not say: the key of an event that it has erased and not yet
 * named in a `retire`, and which keys it has purged. Without it, a key that opens a deleted event could live for ever.
 */
import { hintOf } from "../../events/group-key.ts";
import { spoil, spoilListers } from "../../pipeline/dirty.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { DirtyNote } from "../../store/dump.ts";

/** Comes before the records, which might otherwise bring a purged key back. */
export function markDirty(replica: Replica, notes: DirtyNote[]): void {
  const { crypto, store, projection } = replica;
  replica.transact(() => {
    for (const { token, isPurged, gone } of notes) {
      const hint = hintOf(crypto, token);
      store.dirtyKeys.mark({ hint, token }, false);
      if (isPurged && !projection.keyring.holds(hint)) store.dirtyKeys.notePurge(hint);
      for (const id of gone) store.retired.add(hint, id, false);
    }
  });
}

/** Comes after the records, among which are the rekeys. Each grace period starts anew. */
export function queueDirty(replica: Replica, notes: DirtyNote[]): void {
  replica.transact(() => {
    for (const { token, gone } of notes) {
      const hint = hintOf(replica.crypto, token);
      const key = replica.projection.keyring.held(hint);
      if (key?.kind === "content") spoil(replica, key);
      if (gone.length > 0) spoilListers(replica, hint, gone);
    }
  });
}
