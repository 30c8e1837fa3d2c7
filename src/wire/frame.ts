/** What crosses the wire: `mode (1) ‖ hint (16) ‖ ciphertext`. The mode also serves as the frame's version. */
import { Buffer } from "node:buffer";
import { concat, fromHex } from "../crypto/bytes.ts";
import { NONCE_BYTES } from "../crypto/crypto.ts";
import { FRAME_BYTES_MAX } from "../limits.ts";
import { HINT_BYTES, type Hint, toId } from "./ids.ts";

const MODES = { symmetric: 0x01, sealed: 0x02 } as const;
const HEADER_BYTES = 1 + HINT_BYTES;

export type FrameMode = keyof typeof MODES;

/** Under a transit secret, the ciphertext starts with this many bytes of counter, which end the nonce. */
export const COUNTER_BYTES = 6;

export interface Frame {
  mode: FrameMode;
  hint: Hint;
  /** Mode and hint, which the ciphertext authenticates. */
  header: Uint8Array;
  ciphertext: Uint8Array;
}

export const frameHeader = (mode: FrameMode, hint: Hint): Uint8Array =>
  concat(Uint8Array.of(MODES[mode]), fromHex(hint));

export function decodeFrame(bytes: Uint8Array): Frame | undefined {
  const mode = bytes[0] === MODES.symmetric ? "symmetric" : bytes[0] === MODES.sealed ? "sealed" : undefined;
  if (!mode || bytes.length <= HEADER_BYTES || bytes.length > FRAME_BYTES_MAX) return undefined;
  return {
    mode,
    hint: toId<Hint>(bytes.subarray(1, HEADER_BYTES)),
    header: bytes.subarray(0, HEADER_BYTES),
    ciphertext: bytes.subarray(HEADER_BYTES),
  };
}

export function counterNonce(counter: number): Uint8Array {
  const nonce = Buffer.allocUnsafe(NONCE_BYTES).fill(0);
  nonce.writeUIntBE(counter, NONCE_BYTES - COUNTER_BYTES, COUNTER_BYTES);
  return nonce;
}
