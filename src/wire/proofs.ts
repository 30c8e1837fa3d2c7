/** Signed heads of a device's log, and the messages that carry them. Hashes are hexadecimal in memory, as ids are. */
import { z } from "zod";
import { fromHex, toHex } from "../crypto/bytes.ts";
import { HASH_BYTES } from "../crypto/crypto.ts";
import { SIGNATURE_BYTES } from "../crypto/signing.ts";
import { PATH_HASHES_MAX } from "../limits.ts";
import { bytes, count, eventId } from "./fields.ts";

export const LOG_ID_BYTES = 16;

/** `hex` describes so many bytes: as they go in a message, or as they stand in a proof's JSON. */
export const logHeadOf = <Hex extends z.ZodType<string>>(hex: (length: number) => Hex) =>
  z.strictObject({
    /** Random. A device that has lost its log begins another. */
    log: hex(LOG_ID_BYTES),
    size: count,
    root: hex(HASH_BYTES),
    /** By the signer's clock, and only ever shown. */
    signed_at: z.int(),
    /** The hash of an earlier head's signature. It puts two heads in order with no clock. */
    follows: hex(HASH_BYTES).nullable(),
    signature: hex(SIGNATURE_BYTES.ed25519),
  });

const hex = (length: number) => z.codec(bytes(length), z.string(), { decode: toHex, encode: fromHex });
const digest = hex(HASH_BYTES);
const path = z.array(digest).max(PATH_HASHES_MAX);
const head = logHeadOf(hex);

export type LogHead = z.output<typeof head>;

/** Under a transit secret. */
export const proofMessages = [
  // The sender's log has grown.
  z.strictObject({ type: z.literal("log_news") }),
  // `held` is the head that the sender has, and `saved` the size of the one that it would have after a crash.
  z.strictObject({
    type: z.literal("get_log_head"),
    held: z.strictObject({ size: count, link: digest }).nullable(),
    saved: count,
  }),
  // `since` is the root that this log had at the size asked for, and the path from there to the head.
  z.strictObject({ type: z.literal("log_head"), head, since: z.strictObject({ root: digest, path }).nullable() }),
  z.strictObject({ type: z.literal("get_receipt"), event: eventId }),
  z.strictObject({
    type: z.literal("receipt"),
    event: eventId,
    inclusion: z.strictObject({ index: count, path, head }).nullable(),
  }),
] as const;

export type ProofMessage = z.output<(typeof proofMessages)[number]>;
export type ProofMessageOf<Type extends ProofMessage["type"]> = Extract<ProofMessage, { type: Type }>;

const TYPES = new Set<string>(proofMessages.map(({ shape }) => shape.type.value));

export const isProofMessage = (message: { type: string }): message is ProofMessage => TYPES.has(message.type);
