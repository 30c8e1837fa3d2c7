import { sameBytes } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { decodeRecord } from "../wire/record.ts";

/** Whether a stored record is still the one whose digest lies beside it. Needs no key, and trusts no column's type. */
export function isIntact(crypto: Crypto, { digest, bytes }: { digest: unknown; bytes: unknown }): boolean {
  const record = bytes instanceof Uint8Array ? decodeRecord(crypto, bytes) : undefined;
  return !!record && digest instanceof Uint8Array && sameBytes(record.digest, digest);
}
