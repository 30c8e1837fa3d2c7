/** An ephemeral event's plaintext is `signature (64) ‖ body`, where the body is a CBOR map. */
import { z } from "zod";
import { NONCE_BYTES } from "../crypto/crypto.ts";
import { EPHEMERAL_BYTES_MAX, EPHEMERAL_DATA_BYTES_MAX, EPHEMERAL_HOPS_MAX, NEIGHBOURS_MAX } from "../limits.ts";
import { bytes, bytesUpTo, count, hint, peerId, word } from "./fields.ts";

export const ephemeralBody = z.strictObject({
  version: z.literal(1),
  author: peerId,
  /** Random, and new with each start of the author's daemon, so that the counter need not be stored. */
  run: hint,
  counter: count,
  type: word,
  /** Only ever shown. */
  createdAt: z.int(),
  json: bytesUpTo(EPHEMERAL_DATA_BYTES_MAX),
});
export type EphemeralBody = z.output<typeof ephemeralBody>;

/** The fields of the message that carries one. A courier sees no more than these. */
export const ephemeralFields = {
  hint,
  nonce: bytes(NONCE_BYTES),
  ciphertext: bytesUpTo(EPHEMERAL_BYTES_MAX),
  /** How many more links it may cross. */
  hops: count.max(EPHEMERAL_HOPS_MAX),
  /** As in a push. */
  reached: z.array(count).max(NEIGHBOURS_MAX),
};
