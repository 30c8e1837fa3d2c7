/** Signs and encrypts an ephemeral event, and the way back. Its labels keep it from ever passing for a stored event. */
import { concat, fromHex } from "../../crypto/bytes.ts";
import { ED25519_SIGNATURE_BYTES, NONCE_BYTES } from "../../crypto/crypto.ts";
import { derive } from "../../crypto/derive.ts";
import { sign, verify } from "../../crypto/signing.ts";
import type { GroupKey } from "../../events/group-key.ts";
import type { DropReason } from "../../pipeline/envelopes.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { type EphemeralBody, ephemeralBody } from "../../wire/ephemeral.ts";
import { decodeAs, encodeAs } from "../../wire/fields.ts";
import type { MessageOf } from "../../wire/messages.ts";

export type Sealed = Pick<MessageOf<"ephemeral">, "hint" | "nonce" | "ciphertext">;

const cipherKey = ({ crypto }: Replica, key: GroupKey) => derive(crypto, key.secret, "ephemeral-key");

/** Names the key, so that no reader can carry the event into another group, or on past a change of keys. */
const statement = ({ id }: Replica, key: GroupKey, body: Uint8Array) => concat(fromHex(id), fromHex(key.hint), body);

export function sealEphemeral(replica: Replica, key: GroupKey, body: EphemeralBody): Sealed {
  const { crypto, me } = replica;
  const encoded = encodeAs(ephemeralBody, body);
  const signature = sign(crypto, me.signer, "ed25519", "ephemeral-signature", statement(replica, key, encoded));
  const nonce = replica.random(NONCE_BYTES);
  const ciphertext = crypto.encrypt(cipherKey(replica, key), nonce, concat(signature, encoded), fromHex(replica.id));
  return { hint: key.hint, nonce, ciphertext };
}

export function openEphemeral(replica: Replica, key: GroupKey, sealed: Sealed): EphemeralBody | DropReason {
  const { crypto, projection } = replica;
  const plaintext = crypto.decrypt(cipherKey(replica, key), sealed.nonce, sealed.ciphertext, fromHex(replica.id));
  if (!plaintext) return "undecryptable_record";
  const signature = plaintext.subarray(0, ED25519_SIGNATURE_BYTES);
  const encoded = plaintext.subarray(ED25519_SIGNATURE_BYTES);
  const body = decodeAs(ephemeralBody, encoded);
  if (!body) return "malformed_event";
  const signingKey = projection.signingKeys.get(body.author);
  if (!signingKey) return "unknown_signer";
  const signed = statement(replica, key, encoded);
  return verify(crypto, signingKey, "ed25519", "ephemeral-signature", signed, signature) ? body : "bad_signature";
}
