import { verify } from "../crypto/signing.ts";
import { peerIdOf } from "../events/proof.ts";
import type { Dropped, ResolvedEnvelope } from "./envelopes.ts";

/** Judges each event, ours or another's, by its own heads. So the answer is the same on every peer, and for good. */
export function validate(batch: ResolvedEnvelope[]): (ResolvedEnvelope | Dropped<ResolvedEnvelope>)[] {
  return batch.map((envelope) => {
    if (!isUnderItsKey(envelope)) return { dropped: "wrong_key", envelope };
    if (!isSignedByItsAuthor(envelope)) return { dropped: "bad_signature", envelope };
    const refusal = envelope.type.refusal(envelope.scene, envelope.event);
    return refusal ? { dropped: "not_allowed", envelope, refusal } : envelope;
  });
}

function isUnderItsKey({ key, type, event, controlHint }: ResolvedEnvelope): boolean {
  const isCommitted = key.kind !== "control" || type.founds !== undefined || key.hint === controlHint;
  return key.group === event.group && key.kind === type.key && isCommitted;
}

function isSignedByItsAuthor({ scene: { crypto }, type, event, signed, signingKey }: ResolvedEnvelope): boolean {
  if (type.signingKey && peerIdOf(crypto, signingKey) !== event.author) return false;
  if (signed.scheme !== type.scheme) return false;
  return verify(crypto, signingKey, signed.scheme, "event-signature", signed.signedBytes, signed.signature);
}
