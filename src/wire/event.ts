/** An event's plaintext: `scheme (1) ‖ signature ‖ body`, where the body is a CBOR array and is what is signed. */
import { z } from "zod";
import { concat, fromHex, NO_BYTES } from "../crypto/bytes.ts";
import { type Scheme, SIGNATURE_BYTES } from "../crypto/signing.ts";
import { TAGS_MAX } from "../limits.ts";
import { encodeCbor } from "./cbor.ts";
import { anyBytes, bytes, count, decodeAs, eventId, heads, peerId, word } from "./fields.ts";
import type { EventId, GroupId, PeerId } from "./ids.ts";

const EVENT_VERSION = 1;
const SCHEMES: readonly Scheme[] = ["ed25519", "hybrid"];

export const SALT_BYTES = 16;

export interface EventBody {
  type: string;
  /** Null in the founding event, whose id becomes the network's. */
  network: GroupId | null;
  /** Null for `main`, and in the founding event of any group. */
  group: GroupId | null;
  signedBy: PeerId;
  /** In the group's own control graph. */
  heads: readonly EventId[];
  /** In the graph of `main`, for an event of another group. */
  parentHeads: readonly EventId[];
  createdAt: number;
  clock: number;
  expiresAt: number | null;
  tags: readonly string[];
  causation: string | null;
  correlation: string | null;
  payloadVersion: number;
  /** JSON text in a content event, and CBOR in any other. */
  payload: Uint8Array;
  /** Makes the event key unguessable, even for a text that is easy to guess. */
  salt: Uint8Array;
}

export interface SignedEvent {
  scheme: Scheme;
  signature: Uint8Array;
  /** The body exactly as it was signed. */
  signedBytes: Uint8Array;
  body: EventBody;
}

/** One set of heads has one encoding. */
const sortedHeads = heads.refine((ids) => ids.every((id, index) => (ids[index - 1] ?? "") < id));

const bodyFields = z.tuple([
  z.literal(EVENT_VERSION),
  word,
  eventId.nullable(),
  eventId.nullable(),
  peerId,
  sortedHeads,
  sortedHeads,
  z.int(),
  count,
  count.nullable(),
  z.array(word).max(TAGS_MAX),
  word.nullable(),
  word.nullable(),
  count,
  anyBytes,
  bytes(SALT_BYTES),
]);

export function encodeBody(body: EventBody): Uint8Array {
  return encodeCbor([
    EVENT_VERSION,
    body.type,
    body.network && fromHex(body.network),
    body.group && fromHex(body.group),
    fromHex(body.signedBy),
    body.heads.map(fromHex),
    body.parentHeads.map(fromHex),
    body.createdAt,
    body.clock,
    body.expiresAt,
    body.tags,
    body.causation,
    body.correlation,
    body.payloadVersion,
    body.payload,
    body.salt,
  ]);
}

function decodeBody(encoded: Uint8Array): EventBody | undefined {
  const fields = decodeAs(bodyFields, encoded);
  if (!fields) return undefined;
  const [, type, network, group, signedBy, heads, parentHeads, createdAt, clock, expiresAt, ...rest] = fields;
  const [tags, causation, correlation, payloadVersion, payload, salt] = rest;
  return {
    type,
    network,
    group,
    signedBy,
    heads,
    parentHeads,
    createdAt,
    clock,
    expiresAt,
    tags,
    causation,
    correlation,
    payloadVersion,
    payload,
    salt,
  };
}

export function encodeSignedEvent({ scheme, signature, signedBytes }: SignedEvent): Uint8Array {
  return concat(Uint8Array.of(SCHEMES.indexOf(scheme)), signature, signedBytes);
}

export function decodeSignedEvent(plaintext: Uint8Array): SignedEvent | undefined {
  const scheme = SCHEMES[plaintext[0] ?? -1];
  if (!scheme) return undefined;
  const bodyStart = 1 + SIGNATURE_BYTES[scheme];
  const signedBytes = plaintext.subarray(bodyStart);
  const body = decodeBody(signedBytes);
  return body && { scheme, signature: plaintext.subarray(1, bodyStart), signedBytes, body };
}

/** What a blob is bound to. The founding event comes before there is a network id. */
export const blobBinding = (network: GroupId | null): Uint8Array => (network ? fromHex(network) : NO_BYTES);
