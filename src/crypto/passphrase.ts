/** From a passphrase to a key, by Argon2id in one lane, which is all that libsodium offers. */
import { Buffer } from "node:buffer";
import { createRequire } from "node:module";
import { SealsyncError } from "../errors.ts";
import {
  PASSPHRASE_MEMORY_KIB,
  PASSPHRASE_MEMORY_KIB_MAX,
  PASSPHRASE_PASSES,
  PASSPHRASE_PASSES_MAX,
} from "../limits.ts";
import type { Random } from "../ports.ts";
import { asBuffer, utf8 } from "./bytes.ts";
import { type Crypto, KEY_BYTES } from "./crypto.ts";

/** All that is needed, beside the passphrase, to make its key again. It is not secret. */
export interface Stretching {
  salt: Uint8Array;
  memoryKib: number;
  passes: number;
}

interface SodiumArgon2 {
  crypto_pwhash_ALG_ARGON2ID13: number;
  crypto_pwhash_async(
    output: Uint8Array,
    passphrase: Uint8Array,
    salt: Uint8Array,
    passes: number,
    memoryBytes: number,
    algorithm: number,
  ): Promise<void>;
}

const SALT_BYTES = 16;
const ARGON2_MEMORY_KIB_MIN = 8;

/** `memory in KiB (4, big-endian) ‖ passes (1) ‖ salt (16)`. Whatever holds it carries the version. */
export const STRETCHING_BYTES = 5 + SALT_BYTES;

export function newStretching(random: Random): Stretching {
  return { salt: random(SALT_BYTES), memoryKib: PASSPHRASE_MEMORY_KIB, passes: PASSPHRASE_PASSES };
}

export function encodeStretching({ salt, memoryKib, passes }: Stretching): Uint8Array {
  const bytes = Buffer.alloc(STRETCHING_BYTES);
  bytes.writeUInt32BE(memoryKib, 0);
  bytes.writeUInt8(passes, 4);
  bytes.set(salt, 5);
  return bytes;
}

/** Returns nothing for another length, or for costs beyond our limits. */
export function decodeStretching(bytes: Uint8Array): Stretching | undefined {
  if (bytes.length !== STRETCHING_BYTES) return undefined;
  const copy = Buffer.from(bytes);
  const [memoryKib, passes] = [copy.readUInt32BE(0), copy.readUInt8(4)];
  if (memoryKib < ARGON2_MEMORY_KIB_MIN || memoryKib > PASSPHRASE_MEMORY_KIB_MAX) return undefined;
  if (passes < 1 || passes > PASSPHRASE_PASSES_MAX) return undefined;
  return { salt: copy.subarray(5), memoryKib, passes };
}

/** Takes away what a keyboard or an editor decides: the Unicode form, a byte-order mark, and line ends. Spaces count. */
export function normalisePassphrase(text: string): string {
  const lines = text.replace(/^\uFEFF+/, "").split(/\r\n?|\n/);
  const throughLastText = lines.slice(0, lines.findLastIndex((line) => line !== "") + 1);
  return throughLastText.join("\n").normalize("NFKC");
}

/** The same 32 bytes on either back end. Slow by design, so it leaves the event loop free. Refuses an empty passphrase. */
export async function passphraseKey(crypto: Crypto, passphrase: string, stretching: Stretching): Promise<Uint8Array> {
  const { salt, memoryKib, passes } = stretching;
  const secret = utf8(normalisePassphrase(passphrase));
  if (secret.length === 0) throw new SealsyncError("bad_input", "A passphrase must not be empty.");
  if (crypto.name === "noble") {
    const { argon2idAsync } = await import("@noble/hashes/argon2.js");
    return asBuffer(await argon2idAsync(secret, salt, { m: memoryKib, t: passes, p: 1, dkLen: KEY_BYTES }));
  }
  const sodium: SodiumArgon2 = createRequire(import.meta.url)("sodium-native");
  const key = Buffer.alloc(KEY_BYTES);
  await sodium.crypto_pwhash_async(key, secret, salt, passes, memoryKib * 1024, sodium.crypto_pwhash_ALG_ARGON2ID13);
  return key;
}
