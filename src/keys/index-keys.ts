/**
 * The keys under which words are hashed for the index. Each is random and serves one segment, so that a purge can
 * destroy those with which a guessed word could be tested against a deleted event in an old copy of the database.
 */
import { KEY_BYTES } from "../crypto/crypto.ts";
import type { Replica } from "../pipeline/replica.ts";

/** By the numbers of their local secrets. */
export function indexKeys({ vault, store }: Replica): Map<number, Uint8Array> {
  const secrets = vault.of(store).all();
  return new Map(secrets.flatMap((each) => (each.type === "index_secret" ? [[each.localId, each.key] as const] : [])));
}

/** Returns the number of its local secret. */
export function newIndexKey({ vault, store, random }: Replica): number {
  return vault.of(store).keep({ type: "index_secret", key: random(KEY_BYTES) }).localId;
}

/** Part of a purge. Also destroys the keys that a restore or a repair has carried over without their index. */
export function purgeIndexKeys(replica: Replica): void {
  const { vault, store } = replica;
  store.words.dropSpoilt();
  const inUse = new Set(store.words.segments().map(({ secret }) => secret));
  for (const localId of indexKeys(replica).keys()) if (!inUse.has(localId)) vault.of(store).discard({ localId });
}
