/** What passes between a mailbox and those who call on it, besides the messages of sync and of files. */
import { z } from "zod";
import { concat, fromHex, unpack } from "../crypto/bytes.ts";
import { HASH_BYTES } from "../crypto/crypto.ts";
import { SIGNATURE_BYTES } from "../crypto/signing.ts";
import {
  ANSWER_BYTES_MAX,
  DIGESTS_PER_LIST_MAX,
  GUESTS_MAX,
  LETTER_BYTES_MAX,
  LETTERS_PER_PAGE_MAX,
  NOTICE_RECORDS_MAX,
  NOTICES_ASKED_MAX,
  PARCELS_PER_OFFER_MAX,
  ROSTER_DEVICES_MAX,
  TRAYS_MAX,
} from "../limits.ts";
import { bytes, bytesUpTo, count, identifier, message, packedItems, peerId, signingKey } from "./fields.ts";
import { ID_BYTES, type PeerId, toId } from "./ids.ts";
import { isConsistent, manifest } from "./parcel.ts";
import { DIGEST_BYTES } from "./record.ts";

/** The fingerprint of a mailbox's signing key. */
export type MailboxId = string & { readonly brand: "MailboxId" };
/** Names a box or a tray. Knowing it is what lets one knock there. */
export type PlaceId = string & { readonly brand: "PlaceId" };

export const MAILBOX_ID_BYTES = 16;

export const mailboxId = identifier<MailboxId>(MAILBOX_ID_BYTES);
const placeId = identifier<PlaceId>(ID_BYTES);
const mac = identifier<string>(HASH_BYTES);

/** Peer ids, packed end to end, since there may be more than a CBOR array holds. */
const peers = (countMax: number) =>
  z.codec(packedItems(ID_BYTES, countMax), z.custom<PeerId[]>(), {
    encode: (ids) => concat(...ids.map(fromHex)),
    decode: (ids) => unpack(ids, ID_BYTES).map(toId<PeerId>),
  });

const digests = (countMax: number) => packedItems(DIGEST_BYTES, countMax);

/** Shows that one who held the mailbox's link wants `opener` to sign a box's next roster. A higher term overrides. */
export const deed = z.strictObject({ opener: peerId, term: count, mac });
export type Deed = z.output<typeof deed>;

export const roster = z.strictObject({
  version: z.literal(1),
  /** An admin builds on whatever a mailbox shows it, so what it signs for one must be of no use at another. */
  mailbox: mailboxId,
  /** The MAC of the deed under which it is numbered, which also ties it to one box. */
  deed: mac,
  number: count,
  /** The devices that may sign the next one, the highest standing first. */
  admins: peers(ROSTER_DEVICES_MAX),
  /** The other devices that are let in. */
  devices: peers(ROSTER_DEVICES_MAX),
  /** Those for which nobody can vouch. */
  removed: peers(ROSTER_DEVICES_MAX),
  signingKey,
  signature: bytes(SIGNATURE_BYTES.hybrid),
});
export type SignedRoster = z.output<typeof roster>;

/** All that a mailbox keeps of a network apart from records, files and letters. */
export const boxState = z.strictObject({
  version: z.literal(1),
  deed,
  roster: roster.nullable(),
  guests: z.array(z.strictObject({ peer: peerId, by: peerId })).max(GUESTS_MAX),
  trays: z.array(placeId).max(TRAYS_MAX),
  /** When an admin gave the box up, by the mailbox's clock. */
  closedAt: z.int().nullable(),
});
export type BoxState = z.output<typeof boxState>;

const id = count;
const letterName = { tray: placeId, peer: peerId };

export const mailboxMessages = <Summary extends z.ZodType>(
  summary: Summary,
  nonce: z.ZodType<Uint8Array, Uint8Array>,
) =>
  [
    // At the front door, in place of a hello. The offer, or else this refusal, comes at the place's own door.
    message("knock", { nonce, kind: z.enum(["box", "tray"]), place: placeId, deed: deed.nullable() }),
    message("turned_away", { nonce, reason: z.enum(["unknown", "full"]) }),

    // From a box, unasked. `revision` rises with each change of its state or its letters.
    message("box_summary", {
      summary,
      revision: count,
      bytes: count,
      quota: count,
      room: z.strictObject({ auth: z.boolean(), content: z.boolean() }),
    }),
    message("shut_out", { isRemoved: z.boolean(), deed: mac, number: count }),

    // To a box, each answered by the message after it or by `done`.
    message("get_box", { id }),
    message("box", { id, revision: count, state: boxState, letters: count, unnoticed: peers(NOTICES_ASKED_MAX) }),
    message("put_roster", { id, roster }),
    message("put_guests", { id, guests: peers(GUESTS_MAX) }),
    message("put_trays", { id, revision: count, trays: z.array(placeId).max(TRAYS_MAX) }),
    message("close_box", { id }),
    message("forget", { id, digests: digests(DIGESTS_PER_LIST_MAX) }),
    message("put_notice", {
      id,
      peer: peerId,
      digests: digests(NOTICE_RECORDS_MAX).refine(({ length }) => length > 0),
    }),
    message("put_parcels", {
      id,
      parcels: z
        .array(z.strictObject({ record: bytes(DIGEST_BYTES), manifest: manifest.refine(isConsistent) }))
        .max(PARCELS_PER_OFFER_MAX),
    }),
    message("parcels", {
      id,
      states: z.array(z.enum(["held", "wanted", "no_room", "no_record"])).max(PARCELS_PER_OFFER_MAX),
    }),
    message("get_letters", { id, after: count }),
    message("letters", {
      id,
      letters: z
        .array(
          z.strictObject({ seq: count, ...letterName, request: bytesUpTo(LETTER_BYTES_MAX), isAnswered: z.boolean() }),
        )
        .max(LETTERS_PER_PAGE_MAX)
        .nullable(),
    }),
    message("put_answer", { id, seq: count, answer: bytesUpTo(ANSWER_BYTES_MAX), isFinal: z.boolean() }),

    // To a tray.
    message("put_letter", { id, request: bytesUpTo(LETTER_BYTES_MAX) }),
    message("get_answer", { id }),
    message("answer", { id, isWaiting: z.boolean(), answer: bytesUpTo(ANSWER_BYTES_MAX).nullable() }),
    /** From a tray, unasked: the session is open, or there is a new answer. */
    message("tray_news", {}),

    message("done", { id, isTaken: z.boolean() }),
  ] as const;
