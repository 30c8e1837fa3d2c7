/** Hashes and key derivation. Every use has a label, and no two inputs have the same encoding. */
import { Buffer } from "node:buffer";
import { utf8 } from "./bytes.ts";
import type { Crypto } from "./crypto.ts";
import type { Label } from "./labels.ts";

const LENGTH_BYTES = 4;

const encodedLabels = new Map<Label, Uint8Array>();

/** A record is hashed four times. What is small enough is laid out here, and a view of each length is made once. */
const scratch = Buffer.alloc(2048);
const scratchViews = new Array<Buffer | undefined>(scratch.length + 1).fill(undefined);

function inScratch(length: number): Buffer {
  if (length > scratch.length) return Buffer.allocUnsafe(length);
  scratchViews[length] ??= scratch.subarray(0, length);
  return scratchViews[length];
}

/** 32 bytes that name `parts`. */
export function hash(crypto: Crypto, label: Label, ...parts: Uint8Array[]): Uint8Array {
  return crypto.hash(labelled(label, parts, inScratch));
}

/** 32 bytes that name one large run of bytes. The label goes in as the key, which saves copying them behind it. */
export function hashLarge(crypto: Crypto, label: Label, bytes: Uint8Array): Uint8Array {
  return crypto.hash(bytes, hash(crypto, label));
}

/** 32 bytes that only a holder of the 32-byte `key` can compute: a subkey, a nonce, a hint or a MAC. */
export function derive(crypto: Crypto, key: Uint8Array, label: Label, ...parts: Uint8Array[]): Uint8Array {
  return crypto.hash(labelled(label, parts, inScratch), key);
}

/** What is hashed or signed: the full label and then each part, each after its length as 32 bits, little-endian. */
export function labelled(
  label: Label,
  parts: Uint8Array[],
  allocate: (length: number) => Buffer = Buffer.allocUnsafe,
): Uint8Array {
  const name = encodeLabel(label);
  let length = LENGTH_BYTES + name.length;
  for (const part of parts) length += LENGTH_BYTES + part.length;
  const encoded = allocate(length);
  let offset = put(encoded, 0, name);
  for (const part of parts) offset = put(encoded, offset, part);
  return encoded;
}

function put(encoded: Buffer, offset: number, field: Uint8Array): number {
  encoded.set(field, encoded.writeUInt32LE(field.length, offset));
  return offset + LENGTH_BYTES + field.length;
}

function encodeLabel(label: Label): Uint8Array {
  let encoded = encodedLabels.get(label);
  if (encoded === undefined) {
    encoded = utf8(`sealsync/1/${label}`);
    encodedLabels.set(label, encoded);
  }
  return encoded;
}
