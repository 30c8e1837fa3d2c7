/** The rows in one page of SQLite's. No page is trusted, and none is reached through another but for a long row's rest. */
import { Buffer } from "node:buffer";
import { RECORD_BYTES_MAX } from "../../limits.ts";
import type { SqlValue } from "../../ports.ts";
import { PAGE_BYTES, type Page, type Pages } from "./pages.ts";

export interface Row {
  rowid: number;
  /** A column that is the row id shows as null. */
  values: SqlValue[];
}

const TABLE_LEAF = 0x0d;
const INDEX_LEAF = 0x0a;
const INDEX_INTERIOR = 0x02;

/** The most of a row that fits in its page, and the least that stays there if it does not fit. */
const LOCAL_BYTES_MAX = PAGE_BYTES - 35;
const LOCAL_BYTES_MIN = Math.floor(((PAGE_BYTES - 12) * 32) / 255) - 23;
const OVERFLOW_BYTES = PAGE_BYTES - 4;

/** The sizes of the integers with the serial types 1 to 6. */
const INTEGER_BYTES = [1, 2, 3, 4, 6, 8];

/** Every read beyond the end throws a `RangeError`. */
class Reader {
  readonly #bytes: Buffer;
  position: number;

  constructor(bytes: Buffer, position = 0) {
    this.#bytes = bytes;
    this.position = position;
  }

  take(length: number): Buffer {
    if (this.position + length > this.#bytes.length) throw new RangeError("Beyond the end");
    this.position += length;
    return this.#bytes.subarray(this.position - length, this.position);
  }

  varint(): number {
    for (let value = 0; ; ) {
      const byte = this.#bytes.readUInt8(this.position++);
      value = value * 128 + (byte & 0x7f);
      if (value > Number.MAX_SAFE_INTEGER) throw new RangeError("Not a number of ours");
      if (byte < 0x80) return value;
    }
  }
}

/** Leaves out the rows that make no sense. The others may still be wrong, and must prove themselves. */
export function tableRows(pages: Pages, page: Page): Row[] {
  const bytes = page.read();
  if (bytes[0] !== TABLE_LEAF) return [];
  return fromCells(bytes, 8, (cell) => {
    const [length, rowid] = [cell.varint(), cell.varint()];
    return { rowid, values: valuesOf(payloadOf(pages, cell, length)) };
  });
}

/** The entries of an index that are short enough to lie whole in their page. */
export function indexEntries(page: Page): SqlValue[][] {
  const bytes = page.read();
  const isInterior = bytes[0] === INDEX_INTERIOR;
  if (!isInterior && bytes[0] !== INDEX_LEAF) return [];
  return fromCells(bytes, isInterior ? 12 : 8, (cell) => {
    if (isInterior) cell.take(4);
    return valuesOf(cell.take(cell.varint()));
  });
}

function fromCells<T>(page: Buffer, headerBytes: number, parse: (cell: Reader) => T): T[] {
  const parsed: T[] = [];
  const end = page.length < headerBytes ? 0 : Math.min(headerBytes + 2 * page.readUInt16BE(3), page.length - 1);
  for (let pointer = headerBytes; pointer < end; pointer += 2) {
    try {
      parsed.push(parse(new Reader(page, page.readUInt16BE(pointer))));
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return parsed;
}

function payloadOf(pages: Pages, cell: Reader, length: number): Buffer {
  if (length <= LOCAL_BYTES_MAX) return cell.take(length);
  if (length > RECORD_BYTES_MAX + PAGE_BYTES) throw new RangeError("Longer than any row that is salvaged");
  const fitted = LOCAL_BYTES_MIN + ((length - LOCAL_BYTES_MIN) % OVERFLOW_BYTES);
  const local = cell.take(fitted <= LOCAL_BYTES_MAX ? fitted : LOCAL_BYTES_MIN);
  const parts = [local];
  for (let [left, reader] = [length - local.length, cell]; left > 0; left -= OVERFLOW_BYTES) {
    const overflow = pages.latest.get(reader.take(4).readUInt32BE())?.read();
    if (!overflow) throw new RangeError("A page beyond the end");
    parts.push(new Reader(overflow, 4).take(Math.min(left, OVERFLOW_BYTES)));
    reader = new Reader(overflow);
  }
  return Buffer.concat(parts);
}

function valuesOf(payload: Buffer): SqlValue[] {
  const types = new Reader(payload);
  const headerBytes = types.varint();
  const body = new Reader(payload, headerBytes);
  const values: SqlValue[] = [];
  while (types.position < headerBytes) values.push(columnOf(types.varint(), body));
  return values;
}

function columnOf(type: number, body: Reader): SqlValue {
  if (type === 0) return null;
  if (type === 8 || type === 9) return type - 8;
  if (type >= 12) {
    const bytes = body.take(Math.floor((type - 12) / 2));
    return type % 2 === 0 ? bytes : bytes.toString();
  }
  const size = INTEGER_BYTES[type - 1];
  if (size === undefined) throw new RangeError("Not a type of ours");
  return size === 8 ? Number(body.take(size).readBigInt64BE()) : body.take(size).readIntBE(0, size);
}
