import type { Crypto, PostQuantum } from "./crypto.ts";

/**
 * Checks Ed25519 signatures, which are half of a catch-up's work, perhaps on other threads while the caller goes on.
 * Either way the verdict is that of `Crypto.verify`, and the caller stays synchronous.
 */
export interface Verifier {
  /** Returns a function that gives the verdict, waiting for it if need be. The arguments must not change meanwhile. */
  start(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): () => boolean;
  /** Checks the other half of a hybrid signature, on the caller's thread. The library by default. */
  readonly postQuantum?: PostQuantum;
}

/** Does each check when its verdict is asked for. */
export const plainVerifier = (crypto: Crypto): Verifier => ({
  start: (publicKey, message, signature) => () => crypto.verify(publicKey, message, signature),
  postQuantum: crypto.postQuantum,
});
