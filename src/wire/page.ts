/** A page of records as one byte string, each after its length (3 bytes), so that taking it apart copies nothing. */
import { Buffer } from "node:buffer";
import { asBuffer } from "../crypto/bytes.ts";
import { RECORDS_PER_PAGE_MAX } from "../limits.ts";

const LENGTH_BYTES = 3;

export function packRecords(records: Uint8Array[]): Uint8Array {
  const packed = Buffer.allocUnsafe(records.reduce((sum, { length }) => sum + LENGTH_BYTES + length, 0));
  let offset = 0;
  for (const record of records) {
    packed.set(record, packed.writeUIntBE(record.length, offset, LENGTH_BYTES));
    offset += LENGTH_BYTES + record.length;
  }
  return packed;
}

/** Returns views of `packed`, or nothing if it is cut short or holds too many. */
export function unpackRecords(packed: Uint8Array): Uint8Array[] | undefined {
  const bytes = asBuffer(packed);
  const records: Uint8Array[] = [];
  let offset = 0;
  while (offset + LENGTH_BYTES <= bytes.length && records.length < RECORDS_PER_PAGE_MAX) {
    const start = offset + LENGTH_BYTES;
    offset = start + bytes.readUIntBE(offset, LENGTH_BYTES);
    records.push(bytes.subarray(start, offset));
  }
  return offset === bytes.length ? records : undefined;
}
