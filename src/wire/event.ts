/** An event's plaintext: `scheme (1) ‖ signature ‖ body`, where the body is a CBOR array and is what is signed. */
import { concat, fromHex, NO_BYTES } from "../crypto/bytes.ts";
import { type Scheme, SIGNATURE_BYTES } from "../crypto/signing.ts";
import { HEADS_MAX, NAME_CHARACTERS_MAX, TAGS_MAX } from "../limits.ts";
import { FieldReader, FieldWriter } from "./cbor-fields.ts";
import { type EventId, type GroupId, ID_BYTES, type PeerId } from "./ids.ts";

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

const BODY_FIELDS = 16;

/** Those of a message in `main`, apart from its payload. */
const BODY_BYTES_USUAL = 192;

export function encodeBody(body: EventBody): Uint8Array {
  const fields = new FieldWriter(BODY_BYTES_USUAL + body.payload.length);
  fields.arrayLength(BODY_FIELDS).integer(EVENT_VERSION);
  fields.text(body.type).hex(body.network).hex(body.group).hex(body.signedBy);
  for (const ids of [body.heads, body.parentHeads]) {
    fields.arrayLength(ids.length);
    for (const id of ids) fields.hex(id);
  }
  fields.integer(body.createdAt).integer(body.clock).integer(body.expiresAt);
  fields.arrayLength(body.tags.length);
  for (const tag of body.tags) fields.text(tag);
  fields.text(body.causation).text(body.correlation);
  return fields.integer(body.payloadVersion).bytes(body.payload).bytes(body.salt).finish();
}

function decodeBody(encoded: Uint8Array): EventBody | undefined {
  const fields = new FieldReader(encoded);
  fields.expect(fields.arrayLength(BODY_FIELDS) === BODY_FIELDS && fields.count() === EVENT_VERSION);
  const body: EventBody = {
    type: readWord(fields),
    network: fields.isNull() ? null : readId(fields),
    group: fields.isNull() ? null : readId(fields),
    signedBy: readId(fields),
    heads: readHeads(fields),
    parentHeads: readHeads(fields),
    createdAt: fields.integer(),
    clock: fields.count(),
    expiresAt: fields.isNull() ? null : fields.count(),
    tags: readList(fields, TAGS_MAX, readWord),
    causation: fields.isNull() ? null : readWord(fields),
    correlation: fields.isNull() ? null : readWord(fields),
    payloadVersion: fields.count(),
    payload: fields.bytes(),
    salt: fields.bytes(),
  };
  return fields.isWhole && body.salt.length === SALT_BYTES ? body : undefined;
}

const readId = <Id extends EventId | PeerId>(fields: FieldReader): Id => fields.hex(ID_BYTES) as Id;

function readWord(fields: FieldReader): string {
  const word = fields.text();
  fields.expect(word.length > 0 && word.length <= NAME_CHARACTERS_MAX);
  return word;
}

function readList<Item>(fields: FieldReader, max: number, read: (fields: FieldReader) => Item): Item[] {
  const items: Item[] = [];
  for (let left = fields.arrayLength(max); left > 0; left--) items.push(read(fields));
  return items;
}

/** Ascending, so that one set of heads has one encoding. */
function readHeads(fields: FieldReader): EventId[] {
  const ids = readList(fields, HEADS_MAX, readId<EventId>);
  fields.expect(ids.every((id, index) => index === 0 || (ids[index - 1] as EventId) < id));
  return ids;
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
