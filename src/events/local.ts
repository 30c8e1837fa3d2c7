/** Local secrets: events that are encrypted under the root secret and never leave the device. */
import { z } from "zod";
import type { Signer } from "../crypto/signing.ts";
import { eventId, inviteId, peerId, secret, sharedKey, userId, word } from "../wire/fields.ts";
import type { PeerId, UserId } from "../wire/ids.ts";
import { mailboxId } from "../wire/mailbox.ts";
import { joinRefusal } from "../wire/messages.ts";
import { changes } from "./types/change.ts";

export const localSecret = z.discriminatedUnion("type", [
  /** The seed of the device's identity on the transport. */
  z.strictObject({ type: z.literal("host_secret"), seed: secret }),
  /** The seed of a peer whose fingerprint was shown before it had a network to join. */
  z.strictObject({ type: z.literal("spare_secret"), seed: secret }),
  /** Makes the device a mailbox: the seed of its signing key, and the secret in its link. */
  z.strictObject({ type: z.literal("mailbox_secret"), seed: secret, link: secret }),
  /** A secret was destroyed that an old copy of the database still holds under the present root secret. */
  z.strictObject({ type: z.literal("stale_root") }),
  z.strictObject({ type: z.literal("peer_secret"), seed: secret, user: userId }),
  sharedKey.extend({ type: z.literal("key_secret") }),
  z.strictObject({ type: z.literal("prekey_secret"), seed: secret, createdAt: z.int() }),
  /** Keys the hashes of the words in one segment of the search index. */
  z.strictObject({ type: z.literal("index_secret"), key: secret }),
  /** The link by which we join. It is kept after that, to ask again should the admission be skipped. */
  z.strictObject({
    type: z.literal("join_secret"),
    secret,
    as: z.discriminatedUnion("kind", [
      z.strictObject({ kind: z.literal("user"), recovery: inviteId }),
      z.strictObject({ kind: z.literal("device"), user: userId }),
      z.strictObject({ kind: z.literal("recovery"), user: userId }),
    ]),
    name: word.nullable(),
    addresses: z.array(z.string()),
    mailbox: z.strictObject({ id: mailboxId, addresses: z.array(z.string()) }).optional(),
    answer: z.union([joinRefusal, z.literal("pending")]).nullable(),
  }),
  /** An address that this device's operator has asked it to call, and the key that signs the calls. */
  z.strictObject({
    type: z.literal("webhook"),
    id: z.string(),
    url: z.string(),
    key: secret,
    mode: z.enum(["push", "notify"]),
    group: eventId.nullable(),
    eventType: word.nullable(),
    tag: word.nullable(),
  }),
  /** The user has asked to go, which waits for delivery. With no action, the user leaves and the network is erased. */
  z.strictObject({
    type: z.literal("leaving"),
    action: z
      .discriminatedUnion("kind", [
        z.strictObject({ kind: z.literal("change"), changes }),
        z.strictObject({ kind: z.literal("remove_device"), peer: peerId }),
      ])
      .optional(),
  }),
]);

export type LocalSecret = z.output<typeof localSecret>;
export type PrekeySecret = Extract<LocalSecret, { type: "prekey_secret" }>;
export type WebhookSecret = Extract<LocalSecret, { type: "webhook" }>;
export type MailboxSecret = Extract<LocalSecret, { type: "mailbox_secret" }>;
export type LeavingSecret = Extract<LocalSecret, { type: "leaving" }>;
export type JoinSecret = Extract<LocalSecret, { type: "join_secret" }>;

/** A secret with the number by which it can be discarded. */
export type Kept<Secret extends LocalSecret = LocalSecret> = Secret & { localId: number };

export interface Identity {
  peer: PeerId;
  user: UserId;
  signer: Signer;
  /** Keys the hashes under which tags are indexed. */
  tagKey: Uint8Array;
}
