/** Encryption to a prekey: X-Wing (X25519 with ML-KEM-768) agrees on a secret, and XChaCha20-Poly1305 does the rest. */
import { concat } from "./bytes.ts";
import { type Crypto, NONCE_BYTES, TAG_BYTES } from "./crypto.ts";
import { derive, hash } from "./derive.ts";

const PREKEY_ID_BYTES = 16;
const ENCAPSULATION_BYTES = 1120;

export const PREKEY_BYTES = 1216;
export const SEAL_RANDOM_BYTES = 64;
export const SEAL_OVERHEAD_BYTES = ENCAPSULATION_BYTES + TAG_BYTES;

/** Each seal has a key of its own, so the nonce need not vary. */
const ZERO_NONCE = new Uint8Array(NONCE_BYTES);

export interface Prekey {
  readonly id: Uint8Array;
  readonly publicKey: Uint8Array;
  /** The 32-byte seed. */
  readonly secretKey: Uint8Array;
}

export function prekeyFromSeed(crypto: Crypto, seed: Uint8Array): Prekey {
  const { publicKey, secretKey } = crypto.postQuantum.xWingKeys(seed);
  return { id: prekeyId(crypto, publicKey), publicKey, secretKey };
}

export function prekeyId(crypto: Crypto, publicKey: Uint8Array): Uint8Array {
  return hash(crypto, "prekey-id", publicKey).subarray(0, PREKEY_ID_BYTES);
}

/**
 * Returns nothing if `publicKey` is not a valid prekey. `randomness` must be secret and used for this seal alone.
 * A seal does not say who made it.
 */
export function seal(
  crypto: Crypto,
  publicKey: Uint8Array,
  plaintext: Uint8Array,
  associated: Uint8Array,
  randomness: Uint8Array,
): Uint8Array | undefined {
  // Checked apart, so that a mistake of ours is not taken for the recipient's bad key.
  if (randomness.length !== SEAL_RANDOM_BYTES) throw new RangeError(`A seal needs ${SEAL_RANDOM_BYTES} random bytes`);
  const agreed = crypto.postQuantum.encapsulate(publicKey, randomness);
  if (agreed === undefined) return undefined;
  const key = derive(crypto, agreed.sharedSecret, "seal-key");
  return concat(agreed.cipherText, crypto.encrypt(key, ZERO_NONCE, plaintext, associated));
}

/** Returns nothing unless `sealed` was made for this prekey and this `associated`, and is unchanged. */
export function unseal(
  crypto: Crypto,
  secretKey: Uint8Array,
  sealed: Uint8Array,
  associated: Uint8Array,
): Uint8Array | undefined {
  if (sealed.length < SEAL_OVERHEAD_BYTES) return undefined;
  const sharedSecret = crypto.postQuantum.decapsulate(secretKey, sealed.subarray(0, ENCAPSULATION_BYTES));
  if (sharedSecret === undefined) return undefined;
  const key = derive(crypto, sharedSecret, "seal-key");
  return crypto.decrypt(key, ZERO_NONCE, sealed.subarray(ENCAPSULATION_BYTES), associated);
}
