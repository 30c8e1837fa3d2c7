/**
 * At a mailbox each record is followed by a stamp, which only members can make. Members carry records that they cannot
 * open, so without it a mailbox could have them store and pass on whatever it made up.
 */
import { timingSafeEqual } from "node:crypto";
import { concat } from "../crypto/bytes.ts";
import { type Crypto, TAG_BYTES } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";

export const withoutStamp = (stamped: Uint8Array): Uint8Array => stamped.subarray(0, -TAG_BYTES);

export class Stamps {
  readonly #crypto: Crypto;
  readonly #key: Uint8Array;

  constructor(crypto: Crypto, controlKey: Uint8Array) {
    this.#crypto = crypto;
    this.#key = derive(crypto, controlKey, "stamp-key");
  }

  add(record: Uint8Array): Uint8Array {
    return concat(record, this.#stampOf(record));
  }

  /** The record, if its stamp is right. */
  remove(stamped: Uint8Array): Uint8Array | undefined {
    const record = withoutStamp(stamped);
    return record.length > 0 && timingSafeEqual(this.#stampOf(record), stamped.subarray(-TAG_BYTES))
      ? record
      : undefined;
  }

  #stampOf(record: Uint8Array): Uint8Array {
    return this.#crypto.hash(record, this.#key).subarray(0, TAG_BYTES);
  }
}
