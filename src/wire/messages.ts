/** What a frame holds once it is open: `network id (32) ‖ message`, where the message is a CBOR map. */
import { z } from "zod";
import { concat, fromHex, toHex, unpack } from "../crypto/bytes.ts";
import { SIGNATURE_BYTES } from "../crypto/signing.ts";
import {
  DIGESTS_PER_LIST_MAX,
  KEYS_PER_SHARE_MAX,
  NEIGHBOURS_MAX,
  RECORDS_PER_PAGE_MAX,
  SKETCH_SYMBOLS_MAX,
} from "../limits.ts";
import { ephemeralFields } from "./ephemeral.ts";
import {
  anyBytes,
  bytes,
  count,
  decodeAs,
  encodeAs,
  heads,
  hint,
  inviteId,
  message,
  packedItems,
  sealingKey,
  secret,
  sharedKey,
  signingKey,
  userId,
  word,
} from "./fields.ts";
import { type GroupId, ID_BYTES } from "./ids.ts";
import { mailboxMessages } from "./mailbox.ts";
import { packRecords, unpackRecords } from "./page.ts";
import { type ChunkMessage, chunkMessages, chunkParts, custodyMessages, decodeChunk } from "./parcel.ts";
import { proofMessages } from "./proofs.ts";
import { DIGEST_BYTES, LANES } from "./record.ts";

export const HELLO_NONCE_BYTES = 16;
export const LEVEL_SUM_BYTES = 8;
const LEVEL_NETWORK_BYTES = 4;
const FINGERPRINT_BYTES = 32;

const nonce = bytes(HELLO_NONCE_BYTES);
const lane = z.enum(LANES);
const records = z.codec(anyBytes, z.custom<Uint8Array[]>(), {
  encode: packRecords,
  decode(packed, { issues }) {
    const unpacked = unpackRecords(packed);
    if (!unpacked) issues.push({ code: "custom", input: packed });
    return unpacked ?? z.NEVER;
  },
});
const signature = bytes(SIGNATURE_BYTES.hybrid);
const signed = { signingKey, signature };

const digests = (countMax: number) => packedItems(DIGEST_BYTES, countMax);

/** A place in one peer's list of a lane. It means nothing to any other. */
const cursor = z.tuple([count, count]).nullable();
export type Cursor = z.output<typeof cursor>;

const fingerprints = z.strictObject({ auth: bytes(FINGERPRINT_BYTES), content: bytes(FINGERPRINT_BYTES) });

const summary = fingerprints.extend({
  /** Whether the sender is in the middle of fetching. */
  busy: z.boolean(),
  /** How many neighbours it has. */
  neighbours: count,
  /** While the sets differ: the receiver's fingerprints of which the sender wants nothing more. */
  sated: fingerprints.partial().nullable(),
});
export type Summary = z.output<typeof summary>;

/** What a link's holder claims, with the proof that it holds the link. The `admit` event repeats it. */
export const joinClaim = z.strictObject({
  as: z.discriminatedUnion("kind", [
    z.strictObject({ kind: z.literal("user"), recovery: inviteId }),
    z.strictObject({ kind: z.literal("device"), user: userId }),
    z.strictObject({ kind: z.literal("recovery"), user: userId, number: count }),
  ]),
  proofKey: signingKey,
  proof: signature,
  /** The joiner's own signature, so that nobody can bring another's device in under a user of their choosing. */
  consent: bytes(SIGNATURE_BYTES.ed25519),
});
export type JoinClaim = z.output<typeof joinClaim>;

export const joinRefusal = z.enum([
  "invite_expired",
  "invite_used",
  "invite_revoked",
  "wrong_fingerprint",
  "not_admitted",
  // Never said to a joiner on rules 1, which does not know it.
  "too_old",
]);
export type JoinRefusal = z.output<typeof joinRefusal>;

const anyMessage = z.discriminatedUnion("type", [
  // Under a door secret. `recovering` asks for that user's next recovery number.
  message("hello", { nonce, recovering: userId.nullable() }),
  // Under a door secret, or under a transit secret to hand out the next prekey.
  message("offer", { nonce, prekey: sealingKey, recoveryNumber: count, ...signed }),

  // Sealed to a prekey.
  message("sync_request", { prekeyId: hint, secret, summary: summary.nullable(), ...signed }),
  message("join_request", {
    prekeyId: hint,
    secret,
    claim: joinClaim,
    prekey: sealingKey,
    name: word.nullable(),
    ...signed,
  }),

  // Under a transit secret, in answer to a join request.
  message("admitted", { controlKey: secret, founding: anyBytes }),
  message("pending", {}),
  message("refused", { reason: joinRefusal }),

  // Under a transit secret, unasked.
  message("summary", { summary }),
  // `reached` holds the first bytes of the ids of the peers who were sent the same, so that nobody forwards to them.
  message("push", { records, reached: z.array(count).max(NEIGHBOURS_MAX) }),
  message("ephemeral", ephemeralFields),
  // Unix milliseconds, only so that a person can be told of a wrong clock.
  message("clock", { at: z.int() }),
  message("close", {}),

  // Under a transit secret, in pairs that share an id.
  message("get_sketch", { id: count, lane, from: count, to: count.max(SKETCH_SYMBOLS_MAX) }),
  message("sketch", { id: count, symbols: anyBytes }),
  message("get_list", { id: count, lane, after: cursor }),
  message("list", { id: count, digests: digests(DIGESTS_PER_LIST_MAX), next: cursor }),
  message("get_records", { id: count, digests: digests(RECORDS_PER_PAGE_MAX), bytes: count }),
  // `covered` says how many of the digests were dealt with before the page was full.
  message("records", { id: count, records, covered: count }),
  message("get_keys", { id: count, hints: z.array(hint).max(KEYS_PER_SHARE_MAX) }),
  message("keys", { id: count, keys: z.array(sharedKey).max(2 * KEYS_PER_SHARE_MAX) }),
  // `prove` asks a stranger to show that it is a member, and `appeal` asks the same of one whom we hold as excluded.
  // `explain` asks why the other side holds us as excluded.
  message("get_case", { id: count, ask: z.enum(["prove", "appeal", "explain"]), known: heads, from: count }),
  message("case", { id: count, records, more: z.boolean() }),

  ...mailboxMessages(summary, nonce),
  ...chunkMessages,
  ...custodyMessages,
  ...proofMessages,
]);

/**
 * Stands for a summary that is as before and equal to the receiver's, of whose fingerprints `sum` is a hash. It is all
 * that neighbours at rest say, so it goes as those bytes after the start of the network id. No other is that short.
 */
interface Level {
  type: "level";
  sum: Uint8Array;
}

export type Message = z.output<typeof anyMessage> | Level | ChunkMessage;
export type MessageOf<Type extends Message["type"]> = Extract<Message, { type: Type }>;

/** What a joiner asks, whether a member hears it at once or finds it at a mailbox. */
export type JoinRequest = Pick<MessageOf<"join_request">, "signingKey" | "claim" | "prekey" | "name">;

export function encodeMessage(network: GroupId, message: Message): Uint8Array {
  if (message.type === "level") return concat(fromHex(network).subarray(0, LEVEL_NETWORK_BYTES), message.sum);
  if (message.type === "chunk") return concat(fromHex(network), ...chunkParts(message));
  return concat(fromHex(network), encodeAs(anyMessage, message));
}

export function decodeMessage(plaintext: Uint8Array): { network: string; message: Message } | undefined {
  const isLevel = plaintext.length === LEVEL_NETWORK_BYTES + LEVEL_SUM_BYTES;
  const start = isLevel ? LEVEL_NETWORK_BYTES : ID_BYTES;
  const rest = plaintext.subarray(start);
  const message: Message | undefined = isLevel
    ? { type: "level", sum: rest }
    : (decodeChunk(rest) ?? decodeAs(anyMessage, rest));
  return message && { network: toHex(plaintext.subarray(0, start)), message };
}

export const unpackDigests = (packed: Uint8Array): Uint8Array[] => unpack(packed, DIGEST_BYTES);
