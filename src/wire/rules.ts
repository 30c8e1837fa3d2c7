/** The numbered rules by which a network judges events, and how a joiner says which it knows. */
import { concat, sameBytes } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { hash } from "../crypto/derive.ts";

/** The newest that this version knows. */
export const RULES = 2;

/** From these on, every event that ends a right has a list. */
export const LIST_RULES = 2;

/** From these on, a group that has no admin can be claimed. */
export const CLAIM_RULES = 2;

const CHECK_BYTES = 6;

const checkOf = (crypto: Crypto, start: Uint8Array) => hash(crypto, "rules-mark", start).subarray(0, CHECK_BYTES);

/**
 * Ends random bytes with `rules (1) ‖ check (6)`. A member on rules 1 drops a request with a field that it does not know,
 * so a joiner's rules travel in a secret or a nonce, which that member takes for random throughout.
 */
export function markWithRules(crypto: Crypto, random: Uint8Array): Uint8Array {
  const start = concat(random.subarray(0, -CHECK_BYTES - 1), Uint8Array.of(RULES));
  return concat(start, checkOf(crypto, start));
}

export function rulesMarkedIn(crypto: Crypto, bytes: Uint8Array): number {
  const start = bytes.subarray(0, -CHECK_BYTES);
  return (sameBytes(bytes.subarray(-CHECK_BYTES), checkOf(crypto, start)) && start.at(-1)) || 1;
}
