/**
 * A request to join and its answer, as they lie at a mailbox. The request is under a key that the invite's id gives, which
 * the link's holder and the members know and the mailbox does not. The answer is sealed to the prekey in the request.
 */
import { concat, fromHex, NO_BYTES } from "../crypto/bytes.ts";
import { NONCE_BYTES } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";
import { SEAL_RANDOM_BYTES, seal, unseal } from "../crypto/sealing.ts";
import { BLANK_SIGNATURE, sign, verify } from "../crypto/signing.ts";
import type { Party } from "../sync/session.ts";
import { decodeAs, encodeAs } from "../wire/fields.ts";
import type { InviteId } from "../wire/ids.ts";
import { letter } from "../wire/letter.ts";
import { decodeMessage, encodeMessage, type JoinRequest, type Message } from "../wire/messages.ts";
import { markWithRules, rulesMarkedIn } from "../wire/rules.ts";

const keyOf = ({ crypto, id }: Party, invite: InviteId) => derive(crypto, fromHex(invite), "letter-key", fromHex(id));

const signedBytes = ({ claim, prekey, name, signingKey }: JoinRequest) =>
  encodeAs(letter, { version: 1, claim, prekey, name, signingKey, signature: BLANK_SIGNATURE });

export function closeRequest(party: Party, invite: InviteId, request: JoinRequest): Uint8Array {
  const { crypto, random, me } = party;
  const signature = sign(crypto, me.signer, "hybrid", "letter-signature", signedBytes(request));
  const nonce = markWithRules(crypto, random(NONCE_BYTES));
  const plaintext = encodeAs(letter, { version: 1, ...request, signature });
  return concat(nonce, crypto.encrypt(keyOf(party, invite), nonce, plaintext, NO_BYTES));
}

/** The newest rules that the sender of a closed request knows. */
export const rulesOfRequest = ({ crypto }: Party, closed: Uint8Array): number =>
  rulesMarkedIn(crypto, closed.subarray(0, NONCE_BYTES));

export function openRequest(party: Party, invite: InviteId, closed: Uint8Array): JoinRequest | undefined {
  const { crypto } = party;
  const [nonce, ciphertext] = [closed.subarray(0, NONCE_BYTES), closed.subarray(NONCE_BYTES)];
  const plaintext = ciphertext.length > 0 && crypto.decrypt(keyOf(party, invite), nonce, ciphertext, NO_BYTES);
  const request = plaintext ? decodeAs(letter, plaintext) : undefined;
  if (!request) return undefined;
  const { signingKey, signature } = request;
  return verify(crypto, signingKey, "hybrid", "letter-signature", signedBytes(request), signature)
    ? request
    : undefined;
}

/** Returns nothing for a prekey that cannot be sealed to. */
export function closeAnswer(
  party: Party,
  invite: InviteId,
  prekey: Uint8Array,
  answer: Message,
): Uint8Array | undefined {
  const { crypto, random, id } = party;
  return seal(crypto, prekey, encodeMessage(id, answer), keyOf(party, invite), random(SEAL_RANDOM_BYTES));
}

export function openAnswer(
  party: Party,
  invite: InviteId,
  prekeySeed: Uint8Array,
  closed: Uint8Array,
): Message | undefined {
  const plaintext = unseal(party.crypto, prekeySeed, closed, keyOf(party, invite));
  return plaintext && decodeMessage(plaintext)?.message;
}
