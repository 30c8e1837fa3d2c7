/**
 * Deterministic CBOR (RFC 8949, section 4.2.1), so that a value has one encoding and one hash. Our subset is safe
 * integers, byte strings, text, arrays, maps with text keys, booleans and null.
 */
import { decode, encode } from "cborg";
import { isCanonical } from "./cbor-canonical.ts";

/** Leaves out properties that are `undefined`. Throws on a value outside the subset, which no peer would accept. */
export function encodeCbor(value: unknown): Uint8Array {
  const bytes = encode(value, { ignoreUndefinedProperties: true });
  if (!isCanonical(bytes)) throw new Error("Invariant broken: a value is outside our subset of CBOR");
  return bytes;
}

/** Returns `undefined` for all bytes that `encodeCbor` cannot have made. The result shares no memory with them. */
export function decodeCbor(bytes: Uint8Array): unknown {
  return isCanonical(bytes) ? decode(bytes) : undefined;
}
