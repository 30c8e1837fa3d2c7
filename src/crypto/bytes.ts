import { Buffer } from "node:buffer";

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** The same memory as a Buffer, with no copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Copies, because asking a small array for its memory makes V8 move it off the heap, which costs far more. */
export const toHex = (bytes: Uint8Array): string =>
  (Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes)).toString("hex");

export const fromHex = (hex: string): Uint8Array => Buffer.from(hex, "hex");

export const utf8 = (text: string): Uint8Array => Buffer.from(text, "utf8");

export const concat = (...parts: Uint8Array[]): Uint8Array => Buffer.concat(parts);

/** Views of the items, each of `size` bytes, that lie end to end in `packed`. */
export const unpack = (packed: Uint8Array, size: number): Uint8Array[] =>
  Array.from({ length: packed.length / size }, (_, at) => packed.subarray(at * size, (at + 1) * size));

/** Not constant-time: for ids and hashes, never for secrets that an attacker can probe. */
export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;
