export const HASH_BYTES = 32;
export const KEY_BYTES = 32;
export const NONCE_BYTES = 24;
export const TAG_BYTES = 16;
export const ED25519_KEY_BYTES = 32;
export const ED25519_SIGNATURE_BYTES = 64;

export interface Ed25519Keys {
  readonly publicKey: Uint8Array;
  /** The seed, then the public key. Either back end can sign with it. */
  readonly secretKey: Uint8Array;
}

export interface KeyPair {
  readonly publicKey: Uint8Array;
  readonly secretKey: Uint8Array;
}

/** X-Wing and ML-DSA-65. The protocol uses them only through `sealing.ts` and `signing.ts`. None draws randomness. */
export interface PostQuantum {
  xWingKeys(seed: Uint8Array): KeyPair;
  /** Returns nothing for a key that is not valid. */
  encapsulate(
    publicKey: Uint8Array,
    randomness: Uint8Array,
  ): { cipherText: Uint8Array; sharedSecret: Uint8Array } | undefined;
  /** Returns nothing for a malformed ciphertext, and a useless secret for one that was made for another key. */
  decapsulate(secretKey: Uint8Array, cipherText: Uint8Array): Uint8Array | undefined;
  mlDsaKeys(seed: Uint8Array): KeyPair;
  sign(secretKey: Uint8Array, message: Uint8Array): Uint8Array;
  /** Never throws. */
  verify(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean;
}

/**
 * The primitives, in two back ends. Every result is a function of the arguments alone, and the same on both.
 * A result may share its `ArrayBuffer` with others, so never pass `.buffer` on without offset and length.
 */
export interface Crypto {
  readonly name: "noble" | "sodium-native";
  readonly postQuantum: PostQuantum;
  /** BLAKE2b-256. The protocol uses it only through `derive.ts`, which adds a label. */
  hash(data: Uint8Array, key?: Uint8Array): Uint8Array;
  /** XChaCha20-Poly1305. Returns the ciphertext, then the tag. */
  encrypt(key: Uint8Array, nonce: Uint8Array, plaintext: Uint8Array, associated: Uint8Array): Uint8Array;
  /** Returns nothing for a ciphertext that is not authentic, however short. */
  decrypt(key: Uint8Array, nonce: Uint8Array, ciphertext: Uint8Array, associated: Uint8Array): Uint8Array | undefined;
  /** The Ed25519 key pair of a 32-byte seed. */
  keysFromSeed(seed: Uint8Array): Ed25519Keys;
  /** Ed25519. The protocol uses it only through `signing.ts`, which adds a label. */
  sign(keys: Ed25519Keys, message: Uint8Array): Uint8Array;
  /**
   * Never throws. Ed25519 libraries differ on crafted signatures, and one such event would split a network, so the rule
   * is fixed: S, the key and R are canonical, neither the key nor R has small order, and the equation is cofactorless.
   */
  verify(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean;
}
