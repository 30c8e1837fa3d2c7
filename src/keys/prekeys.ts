/**
 * The published prekey: making it, replacing it, and forgetting its secret.
 *
 * One secret opens every seal that was made to it: that of a key which is to be purged, and those of keys which are still
 * on their way to us. So a prekey is replaced as soon as a key that it may have brought is dirty. Writers move to the new
 * one during the grace period, and the purge spares it.
 */
import { tag } from "../auth/tags.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { type Prekey, prekeyFromSeed } from "../crypto/sealing.ts";
import type { PayloadOf } from "../events/define.ts";
import { groupKey } from "../events/group-key.ts";
import type { Kept, PrekeySecret } from "../events/local.ts";
import { openKeys, type SealedKeys } from "../events/sealed-keys.ts";
import { key } from "../events/types/key.ts";
import { keyShare } from "../events/types/key-share.ts";
import { prekey } from "../events/types/prekey.ts";
import { KEYS_PER_SHARE_MAX, OLD_PREKEY_KEPT_MS, OLD_PREKEYS_MAX, PREKEY_LIFETIME_MS } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import type { Hint } from "../wire/ids.ts";
import { RULES } from "../wire/rules.ts";
import { neededKeys } from "./repair.ts";
import { controlKey } from "./rotate.ts";
import { missedShares } from "./share.ts";

export function makePrekey(replica: Replica): Prekey {
  const seed = replica.random(KEY_BYTES);
  replica.keep({ type: "prekey_secret", seed, createdAt: replica.clock.wallMs() });
  return prekeyFromSeed(replica.crypto, seed);
}

/** Nothing if we have published none, or its secret was purged or lost with a folder. */
function publishedSecret({ projection, me }: Replica): Kept<PrekeySecret> | undefined {
  const published = projection.prekeys.get(me.peer);
  return published && projection.prekeySecrets.get(published.prekeyId);
}

/** True if we could not open a seal to our prekey, or it does not say all that it should, such as all of `lacking`. */
export function isPrekeyDue(replica: Replica, lacking: Hint[]): boolean {
  const { lacking: named = [], rules, isLeaving } = replica.projection.prekeys.get(replica.me.peer) ?? {};
  if (!publishedSecret(replica) || rules !== RULES || isLeaving !== !!replica.projection.leaving) return true;
  return lacking.slice(0, KEYS_PER_SHARE_MAX).some((hint) => !named.includes(hint));
}

/** Asking for keys does not replace the prekey, so no number of requests crowds out an old secret. */
export function publishPrekey(replica: Replica, lacking: Hint[] = [], secret = publishedSecret(replica)): void {
  replica.transact(() => {
    const payload = {
      counter: counterAbove(replica.projection.prekeys.get(replica.me.peer)),
      publicKey: (secret ? prekeyFromSeed(replica.crypto, secret.seed) : makePrekey(replica)).publicKey,
      lacking: lacking.slice(0, KEYS_PER_SHARE_MAX),
    };
    const tags = [tag("rules", RULES), ...(replica.projection.leaving ? [tag("leaving")] : [])];
    write(replica, [{ type: prekey, key: controlKey(replica, replica.id), payload, tags }]);
  });
}

/** Only a peer's own key can push its counter to the end of the range, and that harms no other peer. */
export const counterAbove = (latest: { counter: number } | undefined): number =>
  Math.min((latest?.counter ?? 0) + 1, Number.MAX_SAFE_INTEGER);

/** The new prekey asks for what the old one did, as far as we still lack it. */
export function replacePrekey(replica: Replica): void {
  const { prekeys, prekeySecrets } = replica.projection;
  const named = new Set(prekeys.get(replica.me.peer)?.lacking);
  const lacking = [...neededKeys(replica), ...missedShares(replica)].filter((hint) => named.has(hint));
  replica.transact(() => {
    makePrekey(replica);
    publishPrekey(replica, lacking, [...prekeySecrets.values()].at(-1));
  });
}

/** Whether the prekey is a day old, or may have brought one of the `dirty` keys. False while there is no room for another. */
export function isPrekeySpent(replica: Replica, dirty: Hint[]): boolean {
  const { projection, clock } = replica;
  const secret = publishedSecret(replica);
  if (!secret || projection.prekeySecrets.size > OLD_PREKEYS_MAX) return false;
  const isOld = Math.abs(clock.wallMs() - secret.createdAt) >= PREKEY_LIFETIME_MS;
  return isOld || dirty.some((hint) => secret.localId < (projection.keyring.held(hint)?.localId ?? 0));
}

/** An old secret's time runs from when it was replaced, so a device that was long away can open what waited for it. */
export function discardOldPrekeys(replica: Replica): void {
  const secrets = [...replica.projection.prekeySecrets.values()];
  for (const [index, secret] of secrets.entries()) {
    const successor = secrets[index + 1];
    if (!successor || replica.clock.wallMs() - successor.createdAt < OLD_PREKEY_KEPT_MS) continue;
    replica.transact(() => {
      replica.discard(secret);
      // It may open the seal of a day's key that expired before we heard of it.
      replica.vault.outdateRoot();
    });
  }
}

/**
 * The prekey secrets that may open a recorded seal of one of these keys: those that we had when a key came, and those to
 * which it was sealed again later. Local secrets are numbered in the order in which they were kept, whatever the clock said.
 */
export function prekeysExposing(replica: Replica, hints: Hint[]): Kept<PrekeySecret>[] {
  const { keyring, prekeySecrets } = replica.projection;
  const keys = hints.map((hint) => keyring.held(hint));
  // A key that we do not hold has come again after its purge, at any time.
  const lastCame = keys.reduce((last, each) => Math.max(last, each?.localId ?? Number.POSITIVE_INFINITY), 0);
  const later = new Map([...prekeySecrets].filter(([, { localId }]) => localId > lastCame));
  const lines = new Set(keys.map((each) => each?.origin));
  for (const seal of later.size > 0 ? storedSeals(replica) : []) {
    const carried = later.has(seal.prekeyId) ? openKeys(replica, replica.id, seal) : [];
    if (carried.some((each) => lines.has(groupKey(replica.crypto, each).origin))) later.delete(seal.prekeyId);
  }
  return [...prekeySecrets].flatMap(([id, secret]) => (later.has(id) ? [] : secret));
}

function* storedSeals(replica: Replica): Generator<SealedKeys> {
  const { events, records } = replica.store;
  for (const seq of events.authRecords([key.type, keyShare.type])) {
    const payload = replica.open(records.bySeq(seq)).event.payload as
      | PayloadOf<typeof key>
      | PayloadOf<typeof keyShare>;
    yield* "seals" in payload ? payload.seals : [payload.seal];
  }
}

/** Leaves us with a prekey all the same. */
export function destroyPrekeys(replica: Replica, secrets: Kept<PrekeySecret>[], mayPublish: boolean): void {
  for (const secret of secrets) replica.discard(secret);
  if (mayPublish && !publishedSecret(replica)) replacePrekey(replica);
  if (replica.projection.prekeySecrets.size === 0) makePrekey(replica);
}
