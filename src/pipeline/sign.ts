import type { Crypto } from "../crypto/crypto.ts";
import { sign as signBytes } from "../crypto/signing.ts";
import type { GroupKey } from "../events/group-key.ts";
import { encodeBody, type SignedEvent } from "../wire/event.ts";
import type { BodyEnvelope, SignedEnvelope } from "./envelopes.ts";

/** Signs each event with the scheme that its type calls for. Pure. */
export function sign(crypto: Crypto, batch: (BodyEnvelope & { key: GroupKey })[]): SignedEnvelope[] {
  return batch.map((envelope) => ({ key: envelope.key, signed: signEvent(crypto, envelope) }));
}

/** The signature covers the body and no key hint, so that it outlives the key. */
export function signEvent(crypto: Crypto, { type: { scheme }, body, signer }: BodyEnvelope): SignedEvent {
  const signedBytes = encodeBody(body);
  return { scheme, body, signedBytes, signature: signBytes(crypto, signer, scheme, "event-signature", signedBytes) };
}
