import type { Crypto } from "../crypto/crypto.ts";
import { SIGNATURE_BYTES, sign as signBytes } from "../crypto/signing.ts";
import type { GroupKey } from "../events/group-key.ts";
import { encodeBody, type SignedEvent } from "../wire/event.ts";
import { hasRekeyLength } from "../wire/rekey.ts";
import type { BodyEnvelope, SignedEnvelope } from "./envelopes.ts";

/** Signs each event with the scheme that its type calls for. Pure. */
export function sign(crypto: Crypto, batch: (BodyEnvelope & { key: GroupKey })[]): SignedEnvelope[] {
  return batch.map((envelope) => ({ key: envelope.key, signed: signEvent(crypto, envelope) }));
}

/** The signature covers the body and no key hint, so that it outlives the key. */
export function signEvent(crypto: Crypto, { type, body, signer }: BodyEnvelope): SignedEvent {
  const { scheme } = type;
  const signedBytes = encodeBody(body);
  // Couriers know a rekey by its length: see `rekey-shape.ts`. Nothing reads a correlation id in the `auth` lane.
  if (type.key !== "content" && hasRekeyLength(1 + SIGNATURE_BYTES[scheme] + signedBytes.length)) {
    return signEvent(crypto, { type, body: { ...body, correlation: `${body.correlation ?? ""}.` }, signer });
  }
  return { scheme, body, signedBytes, signature: signBytes(crypto, signer, scheme, "event-signature", signedBytes) };
}
