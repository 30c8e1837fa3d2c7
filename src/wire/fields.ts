/** The pieces from which payloads and messages are described, and the way between such a description and bytes. */
import { z } from "zod";
import { fromHex, toHex } from "../crypto/bytes.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { PREKEY_BYTES } from "../crypto/sealing.ts";
import { SIGNING_KEY_BYTES } from "../crypto/signing.ts";
import { DAY_MS, HEADS_MAX, MINUTE_MS, NAME_CHARACTERS_MAX } from "../limits.ts";
import { decodeCbor, encodeCbor } from "./cbor.ts";
import { type EventId, HINT_BYTES, type Hint, ID_BYTES, type InviteId, type PeerId, type UserId } from "./ids.ts";

export const anyBytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array);

export const bytes = (length: number) =>
  z.custom<Uint8Array>((value) => value instanceof Uint8Array && value.length === length);

export const bytesUpTo = (lengthMax: number) => anyBytes.refine(({ length }) => length <= lengthMax);

/** Items of `size` bytes, end to end. */
export const packedItems = (size: number, countMax: number) =>
  anyBytes.refine(({ length }) => length % size === 0 && length <= countMax * size);

/** Bytes on the wire, and hexadecimal in memory. */
export const identifier = <Id extends string>(length: number) =>
  z.codec(bytes(length), z.custom<Id>(), { decode: (value) => toHex(value) as Id, encode: fromHex });

export const eventId = identifier<EventId>(ID_BYTES);
export const peerId = identifier<PeerId>(ID_BYTES);
export const userId = identifier<UserId>(ID_BYTES);
export const inviteId = identifier<InviteId>(ID_BYTES);
export const hint = identifier<Hint>(HINT_BYTES);

export const count = z.int().nonnegative();
export const word = z.string().min(1).max(NAME_CHARACTERS_MAX);
export const heads = z.array(eventId).max(HEADS_MAX);
export const secret = bytes(KEY_BYTES);
export const signingKey = bytes(SIGNING_KEY_BYTES);
export const sealingKey = bytes(PREKEY_BYTES);

const keyKind = z.enum(["control", "roster", "content"]);
export type KeyKind = z.output<typeof keyKind>;

/** Days since 1970, as far as a record's header can count. */
export const day = z
  .int()
  .min(1)
  .max(Math.floor((2 ** 32 * MINUTE_MS) / DAY_MS));

/** A group key as one peer hands it to another. */
export const sharedKey = z.strictObject({
  group: eventId,
  kind: keyKind,
  secret,
  /** Set in a key for the events that expire on one day. */
  day: day.optional(),
  /** Set in the successor of a dirty key: the token of the announced key that it descends from. */
  originToken: secret.optional(),
});
export type SharedKey = z.output<typeof sharedKey>;

export const message = <const Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  z.strictObject({ type: z.literal(type), ...shape });

/** Throws if `value` does not fit `schema`: we never send what we would refuse. */
export function encodeAs<Schema extends z.ZodType>(schema: Schema, value: z.output<Schema>): Uint8Array {
  return encodeCbor(z.encode(schema, value));
}

/** Returns nothing unless `encoded` is the one encoding of a value that fits `schema`. */
export function decodeAs<Schema extends z.ZodType>(schema: Schema, encoded: Uint8Array): z.output<Schema> | undefined {
  return schema.safeParse(decodeCbor(encoded)).data;
}
