/** Hashes and key derivation. Every use has a label, and no two inputs have the same encoding. */
import { Buffer } from "node:buffer";
import { utf8 } from "./bytes.ts";
import type { Crypto } from "./crypto.ts";
import type { Label } from "./labels.ts";

const LENGTH_BYTES = 4;

const encodedLabels = new Map<Label, Uint8Array>();

/** 32 bytes that name `parts`. */
export function hash(crypto: Crypto, label: Label, ...parts: Uint8Array[]): Uint8Array {
  return crypto.hash(labelled(label, parts));
}

/** 32 bytes that only a holder of the 32-byte `key` can compute: a subkey, a nonce, a hint or a MAC. */
export function derive(crypto: Crypto, key: Uint8Array, label: Label, ...parts: Uint8Array[]): Uint8Array {
  return crypto.hash(labelled(label, parts), key);
}

/** What is hashed or signed: the full label and then each part, each after its length as 32 bits, little-endian. */
export function labelled(label: Label, parts: Uint8Array[]): Uint8Array {
  const fields = [encodeLabel(label), ...parts];
  const encoded = Buffer.allocUnsafe(fields.reduce((sum, field) => sum + LENGTH_BYTES + field.length, 0));
  let offset = 0;
  for (const field of fields) {
    encoded.writeUInt32LE(field.length, offset);
    encoded.set(field, offset + LENGTH_BYTES);
    offset += LENGTH_BYTES + field.length;
  }
  return encoded;
}

function encodeLabel(label: Label): Uint8Array {
  let encoded = encodedLabels.get(label);
  if (encoded === undefined) {
    encoded = utf8(`sealsync/1/${label}`);
    encodedLabels.set(label, encoded);
  }
  return encoded;
}
