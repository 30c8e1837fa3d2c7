import { asBuffer } from "../crypto/bytes.ts";
import { type Crypto, NONCE_BYTES } from "../crypto/crypto.ts";
import { unseal } from "../crypto/sealing.ts";
import { HANDSHAKE_FRAME_BYTES_MAX } from "../limits.ts";
import { COUNTER_BYTES, counterNonce, type Frame } from "../wire/frame.ts";
import { decodeMessage } from "../wire/messages.ts";
import type { Dropped, FrameEnvelope, MessageEnvelope, TransitKey } from "./envelopes.ts";

type Opener = (crypto: Crypto, key: Uint8Array, frame: Frame) => Uint8Array | undefined;

const OPENERS: Record<TransitKey["kind"], Opener> = {
  prekey: (crypto, key, { header, ciphertext }) => unseal(crypto, key, ciphertext, header),
  door: (crypto, key, { header, ciphertext }) =>
    ciphertext.length > NONCE_BYTES
      ? crypto.decrypt(key, ciphertext.subarray(0, NONCE_BYTES), ciphertext.subarray(NONCE_BYTES), header)
      : undefined,
  secret: (crypto, key, { header, ciphertext }) =>
    ciphertext.length > COUNTER_BYTES
      ? crypto.decrypt(key, counterNonce(counterOf(ciphertext)), ciphertext.subarray(COUNTER_BYTES), header)
      : undefined,
};

const counterOf = (ciphertext: Uint8Array): number => asBuffer(ciphertext).readUIntBE(0, COUNTER_BYTES);

/** Opens each frame with the key that its hint named. Pure. */
export function transitUnwrap<Key extends TransitKey>(
  crypto: Crypto,
  batch: FrameEnvelope<Key>[],
): (MessageEnvelope<Key> | Dropped<FrameEnvelope<Key>>)[] {
  return batch.map((envelope) => {
    const { frame, transitKey } = envelope;
    if (transitKey.kind !== "secret" && frame.ciphertext.length > HANDSHAKE_FRAME_BYTES_MAX) {
      return { dropped: "malformed_frame", envelope };
    }
    const plaintext = OPENERS[transitKey.kind](crypto, transitKey.key, frame);
    if (!plaintext) return { dropped: "undecryptable_frame", envelope };
    const decoded = decodeMessage(plaintext);
    if (!decoded) return { dropped: "malformed_message", envelope };
    return { frame, transitKey, ...decoded, counter: transitKey.kind === "secret" ? counterOf(frame.ciphertext) : 0 };
  });
}
