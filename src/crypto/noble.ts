/** The portable back end, in JavaScript alone. */
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { ed25519 } from "@noble/curves/ed25519.js";
import { bytesToNumberLE } from "@noble/curves/utils.js";
import { blake2b } from "@noble/hashes/blake2.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { asBuffer, concat, sameBytes } from "./bytes.ts";
import { type Crypto, ED25519_KEY_BYTES, ED25519_SIGNATURE_BYTES, HASH_BYTES } from "./crypto.ts";
import { postQuantum } from "./post-quantum.ts";

const { Point } = ed25519;

/** Results are Buffers, as the other back end's are, because `slice` and `toString` differ on a plain array. */
export const noble: Crypto = {
  name: "noble",
  postQuantum,

  hash: (data, key) => asBuffer(blake2b(data, { dkLen: HASH_BYTES, key })),

  encrypt: (key, nonce, plaintext, associated) =>
    asBuffer(xchacha20poly1305(key, nonce, associated).encrypt(plaintext)),

  decrypt(key, nonce, ciphertext, associated) {
    try {
      return asBuffer(xchacha20poly1305(key, nonce, associated).decrypt(ciphertext));
    } catch {
      return undefined;
    }
  },

  keysFromSeed(seed) {
    const publicKey = asBuffer(ed25519.getPublicKey(seed));
    return { publicKey, secretKey: concat(seed, publicKey) };
  },

  sign: (keys, message) => asBuffer(ed25519.sign(message, keys.secretKey.subarray(0, ED25519_KEY_BYTES))),

  // `ed25519.verify` clears the cofactor in every mode, so it accepts signatures that libsodium refuses.
  // This is the check of RFC 8032, section 5.1.7, in its cofactorless form, on noble's own arithmetic.
  verify(publicKey, message, signature) {
    if (signature.length !== ED25519_SIGNATURE_BYTES) return false;
    const encodedR = signature.subarray(0, ED25519_KEY_BYTES);
    const s = bytesToNumberLE(signature.subarray(ED25519_KEY_BYTES));
    const key = canonicalPoint(publicKey);
    if (key === undefined || key.isSmallOrder() || !Point.Fn.isValid(s)) return false;

    const challenge = Point.Fn.create(bytesToNumberLE(sha512(concat(encodedR, publicKey, message))));
    const r = Point.BASE.multiplyUnsafe(s).subtract(key.multiplyUnsafe(challenge));
    return !r.isSmallOrder() && sameBytes(r.toBytes(), encodedR);
  },
};

function canonicalPoint(bytes: Uint8Array): typeof Point.BASE | undefined {
  try {
    return Point.fromBytes(bytes);
  } catch {
    return undefined;
  }
}
