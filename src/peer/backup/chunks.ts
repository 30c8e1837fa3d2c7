/**
 * The chunks that follow a backup's header: `number (4) ‖ length (4) ‖ tag (16) ‖ ciphertext`, each holding a section.
 * The tag covers the number and the length, so that a cut, a flipped bit and a moved chunk can be told apart, and no
 * memory is spent on a length that is not authentic. A chunk of no length ends the file.
 */
import { Buffer } from "node:buffer";
import { asBuffer, concat, NO_BYTES } from "../../crypto/bytes.ts";
import { type Crypto, NONCE_BYTES, TAG_BYTES } from "../../crypto/crypto.ts";
import { SealsyncError } from "../../errors.ts";
import { BACKUP_CHUNK_BYTES_MAX } from "../../limits.ts";
import { decodeAs, encodeAs } from "../../wire/fields.ts";
import type { ReadAt } from "../../wire/read-at.ts";
import { type Section, section } from "./sections.ts";

const FIELDS_BYTES = 8;
const PREFIX_BYTES = FIELDS_BYTES + TAG_BYTES;

export const backupCut = (): SealsyncError =>
  new SealsyncError("backup_cut", "This backup is cut short. Copy all of it, or make a new backup.");

export const backupDamaged = (how: string): SealsyncError =>
  new SealsyncError("backup_damaged", `This backup is damaged: ${how}. Use another copy, or make a new backup.`);

export const backupTooNew = (): SealsyncError =>
  new SealsyncError("backup_too_new", "This backup was made by a newer Sealsync. Upgrade Sealsync.");

/** The key comes from a fresh salt, so no two backups share one and a counter can be the nonce. */
function nonceOf(number: number, part: "prefix" | "body"): Uint8Array {
  const nonce = Buffer.alloc(NONCE_BYTES);
  nonce.writeUInt32BE(number);
  nonce.writeUInt8(Number(part === "body"), NONCE_BYTES - 1);
  return nonce;
}

export class ChunkWriter {
  readonly #crypto: Crypto;
  readonly #key: Uint8Array;
  #number = 0;

  constructor(crypto: Crypto, key: Uint8Array) {
    this.#crypto = crypto;
    this.#key = key;
  }

  section(value: Section): Uint8Array {
    return this.chunk(encodeAs(section, value));
  }

  chunk(plaintext: Uint8Array): Uint8Array {
    const body = this.#crypto.encrypt(this.#key, nonceOf(this.#number, "body"), plaintext, NO_BYTES);
    if (body.length > BACKUP_CHUNK_BYTES_MAX) throw new Error("Invariant broken: a section does not fit a chunk");
    return concat(this.#prefix(body.length), body);
  }

  end(): Uint8Array {
    return this.#prefix(0);
  }

  #prefix(length: number): Uint8Array {
    const fields = Buffer.alloc(FIELDS_BYTES);
    fields.writeUInt32BE(this.#number);
    fields.writeUInt32BE(length, 4);
    return concat(fields, this.#crypto.encrypt(this.#key, nonceOf(this.#number++, "prefix"), NO_BYTES, fields));
  }
}

/** The sections from `start` on. Only a reader that gets to the end without an error has had the whole backup. */
export function* readSections(crypto: Crypto, key: Uint8Array, read: ReadAt, start: number): Generator<Section, void> {
  let position = start;
  const take = (length: number) => {
    const bytes = read(position, length);
    if (bytes.length < length) throw backupCut();
    position += length;
    return asBuffer(bytes);
  };

  for (let expected = 0; ; expected++) {
    const where = `the chunk at byte ${position}`;
    const prefix = take(PREFIX_BYTES);
    const [number, length] = [prefix.readUInt32BE(0), prefix.readUInt32BE(4)];
    const [fields, tag] = [prefix.subarray(0, FIELDS_BYTES), prefix.subarray(FIELDS_BYTES)];
    if (!crypto.decrypt(key, nonceOf(number, "prefix"), tag, fields)) throw backupDamaged(`${where} has changed`);
    if (number !== expected) throw backupDamaged(`${where} is out of order`);
    if (length > BACKUP_CHUNK_BYTES_MAX) throw backupTooNew();
    if (length === 0) break;

    const plaintext = crypto.decrypt(key, nonceOf(number, "body"), take(length), NO_BYTES);
    if (!plaintext) throw backupDamaged(`${where} has changed`);
    const value = decodeAs(section, plaintext);
    // It is authentic, so its writer knew a section or a secret that we do not. Leaving that out would lose data.
    if (!value) throw backupTooNew();
    yield value;
  }
  if (read(position, 1).length > 0) throw backupDamaged(`it goes on after its end at byte ${position}`);
}
