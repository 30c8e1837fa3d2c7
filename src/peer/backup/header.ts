/**
 * A backup's header: `magic (16) ‖ version (1) ‖ its complement (1) ‖ stretching (21) ‖ key check (16) ‖ checksum (8)`.
 * The complement and the checksum keep a flipped bit from passing for a newer version or for a wrong passphrase.
 */
import { concat, sameBytes, utf8 } from "../../crypto/bytes.ts";
import type { Crypto } from "../../crypto/crypto.ts";
import { derive, hash } from "../../crypto/derive.ts";
import { decodeStretching, encodeStretching, STRETCHING_BYTES, type Stretching } from "../../crypto/passphrase.ts";
import { SealsyncError } from "../../errors.ts";
import type { ReadAt } from "../../wire/read-at.ts";
import { backupCut, backupDamaged, backupTooNew } from "./chunks.ts";

const MAGIC = utf8("sealsync-backup\n");
const VERSION = 1;
const KEY_CHECK_BYTES = 16;
const CHECKSUM_BYTES = 8;

const STRETCHING_START = MAGIC.length + 2;
const KEY_CHECK_START = STRETCHING_START + STRETCHING_BYTES;
const CHECKSUM_START = KEY_CHECK_START + KEY_CHECK_BYTES;
export const HEADER_BYTES = CHECKSUM_START + CHECKSUM_BYTES;

export interface Header {
  stretching: Stretching;
  keyCheck: Uint8Array;
}

const checksumOf = (crypto: Crypto, fields: Uint8Array) =>
  hash(crypto, "backup-checksum", fields).subarray(0, CHECKSUM_BYTES);

function keysOf(crypto: Crypto, stretched: Uint8Array): { key: Uint8Array; keyCheck: Uint8Array } {
  const subkey = (use: string) => derive(crypto, stretched, "backup-key", Uint8Array.of(VERSION), utf8(use));
  return { key: subkey("chunks"), keyCheck: subkey("check").subarray(0, KEY_CHECK_BYTES) };
}

/** `stretched` is the passphrase's key. Returns the header's bytes, and the key of the chunks that follow. */
export function writeHeader(crypto: Crypto, stretching: Stretching, stretched: Uint8Array) {
  const { key, keyCheck } = keysOf(crypto, stretched);
  const fields = concat(MAGIC, Uint8Array.of(VERSION, VERSION ^ 0xff), encodeStretching(stretching), keyCheck);
  return { bytes: concat(fields, checksumOf(crypto, fields)), key };
}

export function readHeader(crypto: Crypto, read: ReadAt): Header {
  const bytes = read(0, HEADER_BYTES);
  const start = bytes.subarray(0, MAGIC.length);
  if (!sameBytes(start, MAGIC.subarray(0, start.length))) {
    throw new SealsyncError("not_a_backup", 'This is not a Sealsync backup. Give a file made by "sealsync backup".');
  }
  if (bytes.length < HEADER_BYTES) throw backupCut();
  const [version = 0, complement] = bytes.subarray(MAGIC.length);
  if (version > VERSION && complement === (version ^ 0xff)) throw backupTooNew();
  const isIntact = sameBytes(bytes.subarray(CHECKSUM_START), checksumOf(crypto, bytes.subarray(0, CHECKSUM_START)));
  if (!isIntact || version !== VERSION) throw backupDamaged("its header has changed");
  const stretching = decodeStretching(bytes.subarray(STRETCHING_START, KEY_CHECK_START));
  if (!stretching) throw backupTooNew();
  return { stretching, keyCheck: bytes.subarray(KEY_CHECK_START, CHECKSUM_START) };
}

/** Returns the key of the chunks. */
export function unlock(crypto: Crypto, header: Header, stretched: Uint8Array): Uint8Array {
  const { key, keyCheck } = keysOf(crypto, stretched);
  if (sameBytes(keyCheck, header.keyCheck)) return key;
  throw new SealsyncError(
    "wrong_passphrase",
    "The passphrase does not open this backup. Give the one it was made with.",
  );
}
