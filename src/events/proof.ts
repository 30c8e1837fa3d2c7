/** How a link's secret lets one device in: the ids and signatures that tie the two together. */
import type { ActionOf } from "../auth/types.ts";
import { fromHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive, hash } from "../crypto/derive.ts";
import { type Signer, sign, signerFromSeed, signerId, verify } from "../crypto/signing.ts";
import { encodeCbor } from "../wire/cbor.ts";
import { encodeAs } from "../wire/fields.ts";
import { type GroupId, type InviteId, type PeerId, toId, type UserId } from "../wire/ids.ts";
import { type JoinClaim, joinClaim } from "../wire/messages.ts";

export const peerIdOf = (crypto: Crypto, signingKey: Uint8Array): PeerId => toId(signerId(crypto, signingKey));

export const userIdOf = (crypto: Crypto, firstDevice: PeerId, recovery: InviteId): UserId =>
  toId(hash(crypto, "user-id", fromHex(firstDevice), fromHex(recovery)));

/** The key pair that a link's secret gives. */
export const proofSigner = (crypto: Crypto, linkSecret: Uint8Array): Signer =>
  signerFromSeed(crypto, derive(crypto, linkSecret, "proof-seed"));

export const inviteIdOf = (crypto: Crypto, linkSecret: Uint8Array): InviteId =>
  toId(proofSigner(crypto, linkSecret).id);

function statement(network: GroupId, invite: Uint8Array, peer: Uint8Array, as: JoinClaim["as"]): Uint8Array {
  return encodeCbor([fromHex(network), invite, peer, encodeAs(joinClaim.shape.as, as)]);
}

export function makeClaim(
  crypto: Crypto,
  network: GroupId,
  link: Signer,
  joiner: Signer,
  as: JoinClaim["as"],
): JoinClaim {
  const signed = statement(network, link.id, joiner.id, as);
  return {
    as,
    proofKey: link.publicKey,
    proof: sign(crypto, link, "hybrid", "join-proof", signed),
    consent: sign(crypto, joiner, "ed25519", "join-consent", signed),
  };
}

export function isProven(crypto: Crypto, network: GroupId, signingKey: Uint8Array, claim: JoinClaim): boolean {
  const signed = statement(network, signerId(crypto, claim.proofKey), signerId(crypto, signingKey), claim.as);
  return (
    verify(crypto, signingKey, "ed25519", "join-consent", signed, claim.consent) &&
    verify(crypto, claim.proofKey, "hybrid", "join-proof", signed, claim.proof)
  );
}

/** What a claim asks for, proven or not. */
export function admissionOf(crypto: Crypto, signingKey: Uint8Array, { as, proofKey }: JoinClaim): ActionOf<"admit"> {
  const peer = peerIdOf(crypto, signingKey);
  const invite = toId<InviteId>(signerId(crypto, proofKey));
  if (as.kind === "user")
    return { kind: "admit", peer, user: userIdOf(crypto, peer, as.recovery), via: { ...as, invite } };
  const { user, ...via } = as;
  return { kind: "admit", peer, user, via: { ...via, invite } };
}
