import { fromHex } from "../crypto/bytes.ts";
import { startVerifying } from "../crypto/signing.ts";
import type { Verifier } from "../crypto/verifier.ts";
import { peerIdOf } from "../events/proof.ts";
import type { Dropped, ResolvedEnvelope } from "./envelopes.ts";

type Outcome = ResolvedEnvelope | Dropped<ResolvedEnvelope>;

/**
 * Judges each event, ours or another's, by its own heads. So the answer is the same on every peer, and for good. The
 * signatures are checked from now on, perhaps on other threads, and the function that is returned gives the outcomes.
 */
export function validate(verifier: Verifier, batch: ResolvedEnvelope[]): () => Outcome[] {
  const isSigned = batch.map((envelope) => startSignatureCheck(verifier, envelope));
  return () =>
    batch.map((envelope, index) => {
      if (!isUnderItsKey(envelope)) return { dropped: "wrong_key", envelope };
      if (!isSigned[index]?.()) return { dropped: "bad_signature", envelope };
      const refusal = envelope.type.refusal(envelope.scene, envelope.event);
      return refusal ? { dropped: "not_allowed", envelope, refusal } : envelope;
    });
}

function isUnderItsKey({ key, type, event, controlHint }: ResolvedEnvelope): boolean {
  const isCommitted = key.kind !== "control" || type.founds !== undefined || key.hint === controlHint;
  return key.group === event.group && key.kind === type.key && isCommitted;
}

/** Returns nothing if the signature cannot be the author's. Any key but an event's own was found by the author's id. */
function startSignatureCheck(verifier: Verifier, envelope: ResolvedEnvelope): (() => boolean) | undefined {
  const { scene, type, event, signed, signingKey: publicKey } = envelope;
  if (type.signingKey && peerIdOf(scene.crypto, publicKey) !== event.author) return undefined;
  if (signed.scheme !== type.scheme) return undefined;
  const signer = { id: fromHex(event.author), publicKey };
  return startVerifying(verifier, signer, signed.scheme, "event-signature", signed.signedBytes, signed.signature);
}
