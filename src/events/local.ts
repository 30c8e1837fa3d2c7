/** Local secrets: events that are encrypted under the root secret and never leave the device. */
import { z } from "zod";
import { concat } from "../crypto/bytes.ts";
import { type Crypto, NONCE_BYTES } from "../crypto/crypto.ts";
import { derive, hash } from "../crypto/derive.ts";
import type { Signer } from "../crypto/signing.ts";
import { SealsyncError } from "../errors.ts";
import type { Random } from "../ports.ts";
import type { Secrets } from "../store/secrets.ts";
import { decodeAs, encodeAs, inviteId, secret, sharedKey, userId, word } from "../wire/fields.ts";
import type { PeerId, UserId } from "../wire/ids.ts";
import { joinRefusal } from "../wire/messages.ts";

const LOCAL_VERSION = 1;

const localSecret = z.discriminatedUnion("type", [
  /** The seed of the device's identity on the transport. */
  z.strictObject({ type: z.literal("host_secret"), seed: secret }),
  /** The seed of a peer whose fingerprint was shown before it had a network to join. */
  z.strictObject({ type: z.literal("spare_secret"), seed: secret }),
  z.strictObject({ type: z.literal("peer_secret"), seed: secret, user: userId }),
  sharedKey.extend({ type: z.literal("key_secret") }),
  z.strictObject({ type: z.literal("prekey_secret"), seed: secret, createdAt: z.int() }),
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
    answer: z.union([joinRefusal, z.literal("pending")]).nullable(),
  }),
  /** The user has asked to leave, and the network is erased once another member has heard. */
  z.strictObject({ type: z.literal("leaving") }),
]);

export type LocalSecret = z.output<typeof localSecret>;
export type PrekeySecret = Extract<LocalSecret, { type: "prekey_secret" }>;
export type JoinSecret = Extract<LocalSecret, { type: "join_secret" }>;

/** A secret with the id by which it can be discarded. */
export type Kept<Secret extends LocalSecret = LocalSecret> = Secret & { localId: Uint8Array };

export interface Identity {
  peer: PeerId;
  user: UserId;
  signer: Signer;
  /** Keys the hashes under which tags are indexed. */
  tagKey: Uint8Array;
}

export interface VaultPorts {
  crypto: Crypto;
  random: Random;
  rootSecret: Uint8Array;
}

/** Keeps local secrets as `version (1) ‖ nonce (24) ‖ ciphertext`, bound to their network. */
export class Vault {
  readonly #ports: VaultPorts;
  readonly #key: Uint8Array;
  readonly #rows: Secrets;
  readonly #binding: Uint8Array;

  constructor(ports: VaultPorts, rows: Secrets, binding: Uint8Array) {
    this.#ports = ports;
    this.#key = derive(ports.crypto, ports.rootSecret, "local-key");
    this.#rows = rows;
    this.#binding = binding;
  }

  keep(value: LocalSecret): Kept {
    const { crypto, random } = this.#ports;
    const nonce = random(NONCE_BYTES);
    const ciphertext = crypto.encrypt(this.#key, nonce, encodeAs(localSecret, value), this.#binding);
    const blob = concat(Uint8Array.of(LOCAL_VERSION), nonce, ciphertext);
    const id = hash(crypto, "local-id", blob);
    this.#rows.add({ id, blob });
    return { ...value, localId: id };
  }

  discard({ localId }: Kept): void {
    this.#rows.remove(localId);
  }

  /** Oldest first. */
  all(): Kept[] {
    return this.#rows.all().map(({ id, blob }) => {
      const [nonce, ciphertext] = [blob.subarray(1, 1 + NONCE_BYTES), blob.subarray(1 + NONCE_BYTES)];
      const isReadable = blob[0] === LOCAL_VERSION && nonce.length === NONCE_BYTES;
      const plaintext = isReadable && this.#ports.crypto.decrypt(this.#key, nonce, ciphertext, this.#binding);
      const value = plaintext && decodeAs(localSecret, plaintext);
      if (value) return { ...value, localId: id };
      throw new SealsyncError(
        "wrong_root_secret",
        "The root secret does not open this database. Put back the root secret that belongs to it.",
      );
    });
  }
}
