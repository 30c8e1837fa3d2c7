/** The published prekey: making it, replacing it, and forgetting its secret. */
import { KEY_BYTES } from "../crypto/crypto.ts";
import { type Prekey, prekeyFromSeed } from "../crypto/sealing.ts";
import { prekey } from "../events/types/prekey.ts";
import { KEYS_PER_SHARE_MAX, OLD_PREKEY_KEPT_MS, OLD_PREKEYS_MAX, PREKEY_LIFETIME_MS } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import { write } from "../pipeline/runner.ts";
import type { Hint } from "../wire/ids.ts";
import { controlKey } from "./rotate.ts";

export function makePrekey(replica: Replica): Prekey {
  const seed = replica.random(KEY_BYTES);
  replica.keep({ type: "prekey_secret", seed, createdAt: replica.clock.wallMs() });
  return prekeyFromSeed(replica.crypto, seed);
}

/** True if we have none, its secret was lost with a folder, it is a day old, or it does not name all of `lacking`. */
export function isPrekeyDue({ projection, me, clock }: Replica, lacking: Hint[]): boolean {
  const published = projection.prekeys.get(me.peer);
  const secret = published && projection.prekeySecrets.get(published.prekeyId);
  if (!secret || Math.abs(clock.wallMs() - secret.createdAt) >= PREKEY_LIFETIME_MS) return true;
  return lacking.slice(0, KEYS_PER_SHARE_MAX).some((hint) => !published.lacking.includes(hint));
}

export function publishPrekey(replica: Replica, lacking: Hint[] = []): void {
  replica.transact(() => {
    const payload = {
      counter: counterAbove(replica.projection.prekeys.get(replica.me.peer)),
      publicKey: makePrekey(replica).publicKey,
      lacking: lacking.slice(0, KEYS_PER_SHARE_MAX),
    };
    write(replica, [{ type: prekey, key: controlKey(replica, replica.id), payload }]);
    discardOldPrekeys(replica);
  });
}

/** Only a peer's own key can push its counter to the end of the range, and that harms no other peer. */
export const counterAbove = (latest: { counter: number } | undefined): number =>
  Math.min((latest?.counter ?? 0) + 1, Number.MAX_SAFE_INTEGER);

/** An old secret's time runs from when it was replaced, so a device that was long away can open what waited for it. */
export function discardOldPrekeys(replica: Replica): void {
  const secrets = [...replica.projection.prekeySecrets.values()];
  for (const [index, secret] of secrets.entries()) {
    const successor = secrets[index + 1];
    const isStale = successor && replica.clock.wallMs() - successor.createdAt >= OLD_PREKEY_KEPT_MS;
    if (!isStale && index >= secrets.length - 1 - OLD_PREKEYS_MAX) continue;
    replica.transact(() => {
      replica.discard(secret);
      // It may open the seal of a day's key that expired before we heard of it.
      replica.vault.outdateRoot();
    });
  }
}

/** Destroys every prekey secret, since any may open a recorded seal of a purged key. What that costs us, repair brings. */
export function replaceAllPrekeys(replica: Replica, mayPublish: boolean): void {
  const { prekeys, prekeySecrets } = replica.projection;
  const old = [...prekeySecrets.values()];
  if (mayPublish) publishPrekey(replica, prekeys.get(replica.me.peer)?.lacking);
  else makePrekey(replica);
  for (const secret of old) replica.discard(secret);
}
