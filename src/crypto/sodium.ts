/** The tuned back end: libsodium, through the optional package `sodium-native`. */
import { Buffer } from "node:buffer";
import { createRequire } from "node:module";
import { type Crypto, ED25519_KEY_BYTES, ED25519_SIGNATURE_BYTES, HASH_BYTES, TAG_BYTES } from "./crypto.ts";
import { postQuantum } from "./post-quantum.ts";

/** The calls that we make, declared here so that the project compiles without the package. */
interface Sodium {
  crypto_generichash(output: Uint8Array, input: Uint8Array, key?: Uint8Array): void;
  crypto_aead_xchacha20poly1305_ietf_encrypt(
    output: Uint8Array,
    plaintext: Uint8Array,
    associated: Uint8Array,
    unused: null,
    nonce: Uint8Array,
    key: Uint8Array,
  ): number;
  crypto_aead_xchacha20poly1305_ietf_decrypt(
    output: Uint8Array,
    unused: null,
    ciphertext: Uint8Array,
    associated: Uint8Array,
    nonce: Uint8Array,
    key: Uint8Array,
  ): number;
  crypto_sign_seed_keypair(publicKey: Uint8Array, secretKey: Uint8Array, seed: Uint8Array): void;
  crypto_sign_detached(output: Uint8Array, message: Uint8Array, secretKey: Uint8Array): void;
  crypto_sign_verify_detached(signature: Uint8Array, message: Uint8Array, publicKey: Uint8Array): boolean;
}

/** Returns nothing if the package is not installed, or has no binary for this platform. */
export function loadSodium(): Crypto | undefined {
  try {
    return backEndOn(createRequire(import.meta.url)("sodium-native"));
  } catch {
    return undefined;
  }
}

/** Outputs come uncleared from Node's pool, which is cheaper than memory of their own. Each is overwritten whole. */
function backEndOn(sodium: Sodium): Crypto {
  return {
    name: "sodium-native",
    postQuantum,

    hash(data, key) {
      const digest = Buffer.allocUnsafe(HASH_BYTES);
      sodium.crypto_generichash(digest, data, key);
      return digest;
    },

    encrypt(key, nonce, plaintext, associated) {
      const ciphertext = Buffer.allocUnsafe(plaintext.length + TAG_BYTES);
      sodium.crypto_aead_xchacha20poly1305_ietf_encrypt(ciphertext, plaintext, associated, null, nonce, key);
      return ciphertext;
    },

    decrypt(key, nonce, ciphertext, associated) {
      if (ciphertext.length < TAG_BYTES) return undefined;
      const plaintext = Buffer.allocUnsafe(ciphertext.length - TAG_BYTES);
      try {
        sodium.crypto_aead_xchacha20poly1305_ietf_decrypt(plaintext, null, ciphertext, associated, nonce, key);
        return plaintext;
      } catch {
        return undefined;
      }
    },

    keysFromSeed(seed) {
      const publicKey = Buffer.alloc(ED25519_KEY_BYTES);
      const secretKey = Buffer.alloc(2 * ED25519_KEY_BYTES);
      sodium.crypto_sign_seed_keypair(publicKey, secretKey, seed);
      return { publicKey, secretKey };
    },

    sign(keys, message) {
      const signature = Buffer.allocUnsafe(ED25519_SIGNATURE_BYTES);
      sodium.crypto_sign_detached(signature, message, keys.secretKey);
      return signature;
    },

    // The binding throws on a short key or signature, and ignores whatever follows a whole signature.
    verify: (publicKey, message, signature) =>
      publicKey.length === ED25519_KEY_BYTES &&
      signature.length === ED25519_SIGNATURE_BYTES &&
      sodium.crypto_sign_verify_detached(signature, message, publicKey),
  };
}
