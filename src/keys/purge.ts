/** Destroys keys, and with them every way in which this device could get them back from old ciphertext. */

import { fromHex } from "../crypto/bytes.ts";
import type { HeldKey } from "../events/keyring.ts";
import { DAY_MS } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import { takeRecords } from "../pipeline/runner.ts";
import type { Hint } from "../wire/ids.ts";
import { purgeIndexKeys } from "./index-keys.ts";
import { destroyPrekeys, prekeysExposing } from "./prekeys.ts";
import { rekey } from "./rekey.ts";
import { announceRetired } from "./retire.ts";

export interface Waiting {
  hint: Hint;
  /** When its grace period began, by the wall clock. */
  since: number;
}

/** The dirty keys, and those whose day is over, the longest waiting first. */
export function awaitingPurge({ store, projection, clock }: Replica): Waiting[] {
  const ended = projection.keyring
    .dayKeys()
    .map(({ hint, day = 0 }) => ({ hint, since: day * DAY_MS }))
    .filter(({ since }) => since <= clock.wallMs());
  const all = [...store.dirtyKeys.queued(), ...ended].sort((a, b) => a.since - b.since);
  const seen = new Set<Hint>();
  return all.filter(({ hint }) => !seen.has(hint) && seen.add(hint)).map(({ hint, since }) => ({ hint, since }));
}

/** False for a key that we do not hold, and for one under which all has expired. */
export function needsRekey({ projection, clock }: Replica, hint: Hint): boolean {
  const key = projection.keyring.held(hint);
  return !!key && (key.day === undefined || key.day * DAY_MS > clock.wallMs());
}

interface Terms {
  mayWrite: boolean;
  /** Any prekey may open the seal of a day's key that expired before we heard of it. */
  takesAllPrekeys: boolean;
}

/** One transaction. The caller then renews the root secret, which a restart would do too. */
export function purge(replica: Replica, due: Hint[], { mayWrite, takesAllPrekeys }: Terms): void {
  const { store, projection, vault } = replica;
  replica.transact(() => {
    // What waits to be opened may be a survivor, or may be deleted.
    while (store.parked.hasWoken()) takeRecords(replica, []);
    const prekeys = takesAllPrekeys ? [...projection.prekeySecrets.values()] : prekeysExposing(replica, due);
    const keys = due.flatMap((hint) => projection.keyring.held(hint) ?? []);
    for (const key of keys) {
      const isOver = !needsRekey(replica, key.hint);
      if (!isOver) rekey(replica, key, ({ hint }) => !due.includes(hint));
      destroy(replica, key, isOver);
    }
    for (const hint of due) store.dirtyKeys.notePurge(hint);
    purgeIndexKeys(replica);
    destroyPrekeys(replica, prekeys, mayWrite);
    if (mayWrite) announceRetired(replica);
    vault.outdateRoot();
  });
  replica.log("info", "purged keys", { keys: due.length });
}

function destroy(replica: Replica, key: HeldKey, isOver: boolean): void {
  const { store } = replica;
  replica.discardKey(key);
  if (isOver) store.keyUse.remove(key.hint);
  // Whoever holds the first key of a line can derive the rest, so that one must never come to us either.
  if (!replica.projection.keyring.holds(key.origin)) store.dirtyKeys.notePurge(key.origin);
  for (const { record, id } of store.rekeys.of(key.origin).filter(({ hint }) => hint === key.hint)) {
    replica.remove(record);
    if (!isOver) store.retired.add(key.hint, fromHex(id), false);
  }
}
