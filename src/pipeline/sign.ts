import type { Crypto } from "../crypto/crypto.ts";
import { sign as signBytes } from "../crypto/signing.ts";
import { encodeBody, type SignedEvent } from "../wire/event.ts";
import type { BodyEnvelope } from "./envelopes.ts";

/** Pure. The signature covers the body and no key hint, so that it outlives the key. */
export function sign(crypto: Crypto, { type: { scheme }, body, signer }: BodyEnvelope): SignedEvent {
  const signedBytes = encodeBody(body);
  return { scheme, body, signedBytes, signature: signBytes(crypto, signer, scheme, "event-signature", signedBytes) };
}
