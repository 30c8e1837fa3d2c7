import { concat } from "../crypto/bytes.ts";
import { type Crypto, NONCE_BYTES } from "../crypto/crypto.ts";
import { seal } from "../crypto/sealing.ts";
import { COUNTER_BYTES, counterNonce, frameHeader } from "../wire/frame.ts";
import type { GroupId, Hint } from "../wire/ids.ts";
import { encodeMessage, type Message } from "../wire/messages.ts";

/** The other side's half of a `TransitKey`, with whatever must be fresh for one frame. */
export type Wrapping = { network: GroupId; hint: Hint; key: Uint8Array } & (
  | { kind: "door"; nonce: Uint8Array }
  | { kind: "prekey"; randomness: Uint8Array }
  | { kind: "secret"; counter: number }
);

/** Makes a frame of a message. Pure. Returns nothing only for a prekey that cannot be sealed to. */
export function transitWrap(crypto: Crypto, wrapping: Wrapping, message: Message): Uint8Array | undefined {
  const plaintext = encodeMessage(wrapping.network, message);
  const header = frameHeader(wrapping.kind === "prekey" ? "sealed" : "symmetric", wrapping.hint);
  if (wrapping.kind === "prekey") {
    const sealed = seal(crypto, wrapping.key, plaintext, header, wrapping.randomness);
    return sealed && concat(header, sealed);
  }
  const nonce = wrapping.kind === "door" ? wrapping.nonce : counterNonce(wrapping.counter);
  const shownNonce = wrapping.kind === "door" ? nonce : nonce.subarray(NONCE_BYTES - COUNTER_BYTES);
  return concat(header, shownNonce, crypto.encrypt(wrapping.key, nonce, plaintext, header));
}
