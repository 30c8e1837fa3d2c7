/** Group keys sealed to one peer's published prekey, as `key` and `key_share` events carry them. */
import { z } from "zod";
import { concat, fromHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { SEAL_RANDOM_BYTES, seal, unseal } from "../crypto/sealing.ts";
import { KEYS_PER_SHARE_MAX } from "../limits.ts";
import type { Random } from "../ports.ts";
import { anyBytes, decodeAs, encodeAs, hint, type SharedKey, sharedKey } from "../wire/fields.ts";
import type { GroupId, Hint } from "../wire/ids.ts";
import type { Scene } from "./define.ts";
import { type GroupKey, toShared } from "./group-key.ts";

export const sealedKeys = z.strictObject({ prekeyId: hint, sealed: anyBytes });
export type SealedKeys = z.output<typeof sealedKeys>;

export interface Recipient {
  prekeyId: Hint;
  publicKey: Uint8Array;
}

const contents = z.array(sharedKey).max(KEYS_PER_SHARE_MAX);
const binding = (network: GroupId, prekeyId: Hint) => concat(fromHex(network), fromHex(prekeyId));

/** Returns nothing if the recipient published a key that cannot be sealed to. */
export function sealKeys(
  { crypto, random, id }: { crypto: Crypto; random: Random; id: GroupId },
  { prekeyId, publicKey }: Recipient,
  keys: GroupKey[],
): SealedKeys | undefined {
  const plaintext = encodeAs(contents, keys.map(toShared));
  const sealed = seal(crypto, publicKey, plaintext, binding(id, prekeyId), random(SEAL_RANDOM_BYTES));
  return sealed && { prekeyId, sealed };
}

/** Returns no keys unless the seal is to one of our prekeys. */
export function openKeys(
  { crypto, projection }: Scene,
  network: GroupId,
  { prekeyId, sealed }: SealedKeys,
): SharedKey[] {
  const prekey = projection.prekeySecrets.get(prekeyId);
  const plaintext = prekey && unseal(crypto, prekey.seed, sealed, binding(network, prekeyId));
  return (plaintext && decodeAs(contents, plaintext)) ?? [];
}
