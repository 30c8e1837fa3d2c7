/** An event's plaintext: `scheme (1) ‖ signature ‖ body`, where the body is a CBOR array and is what is signed. */
import { concat, fromHex, NO_BYTES } from "../crypto/bytes.ts";
import { type Scheme, SIGNATURE_BYTES } from "../crypto/signing.ts";
import { HEADS_MAX, NAME_CHARACTERS_MAX, TAGS_MAX } from "../limits.ts";
import { decodeCbor, encodeCbor } from "./cbor.ts";
import { type EventId, type GroupId, ID_BYTES, type PeerId, toId } from "./ids.ts";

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

const BODY_FIELDS = 16;

const isBytes = (value: unknown, length?: number): value is Uint8Array =>
  value instanceof Uint8Array && (length === undefined || value.length === length);
const isId = (value: unknown): value is Uint8Array => isBytes(value, ID_BYTES);
const isCount = (value: unknown): value is number => typeof value === "number" && value >= 0;
const isWord = (value: unknown): value is string =>
  typeof value === "string" && value.length > 0 && value.length <= NAME_CHARACTERS_MAX;

/** Ascending, so that one set of heads has one encoding. */
function decodeHeads(value: unknown): EventId[] | undefined {
  if (!Array.isArray(value) || value.length > HEADS_MAX || !value.every(isId)) return undefined;
  const ids = value.map(toId<EventId>);
  return ids.every((id, index) => (ids[index - 1] ?? "") < id) ? ids : undefined;
}

/** Checked field by field, and not by a schema, because every record that is received or read passes here. */
function decodeBody(encoded: Uint8Array): EventBody | undefined {
  const fields = decodeCbor(encoded);
  if (!Array.isArray(fields) || fields.length !== BODY_FIELDS) return undefined;
  const [version, type, network, group, signedBy, ownHeads, mainHeads, createdAt, clock, ...rest]: unknown[] = fields;
  const [expiresAt, tags, causation, correlation, payloadVersion, payload, salt] = rest;
  const [heads, parentHeads] = [decodeHeads(ownHeads), decodeHeads(mainHeads)];
  const isWellFormed =
    version === EVENT_VERSION &&
    isWord(type) &&
    (network === null || isId(network)) &&
    (group === null || isId(group)) &&
    isId(signedBy) &&
    heads &&
    parentHeads &&
    typeof createdAt === "number" &&
    isCount(clock) &&
    (expiresAt === null || isCount(expiresAt)) &&
    (causation === null || isWord(causation)) &&
    (correlation === null || isWord(correlation)) &&
    isCount(payloadVersion) &&
    isBytes(payload) &&
    isBytes(salt, SALT_BYTES);
  if (!isWellFormed || !Array.isArray(tags) || tags.length > TAGS_MAX || !tags.every(isWord)) return undefined;
  return {
    type,
    network: network && toId<GroupId>(network),
    group: group && toId<GroupId>(group),
    signedBy: toId(signedBy),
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
