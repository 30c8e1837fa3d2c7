/**
 * Checks the form of CBOR before the decoder sees it. cborg alone accepts many encodings of one value and recurses
 * without bound. This pass builds no value, so a claimed length costs nothing.
 */
import { type Buffer, isUtf8 } from "node:buffer";
import { asBuffer } from "../crypto/bytes.ts";
import { CBOR_DEPTH_MAX, CBOR_ITEMS_MAX, CBOR_VALUES_MAX } from "../limits.ts";

export const Major = { unsigned: 0, negative: 1, bytes: 2, text: 3, array: 4, map: 5, simple: 7 } as const;
const Simple = { false: 20, true: 21, null: 22 } as const;

/** An argument below this is in the first byte of its item. From here on, that byte says how many more hold it. */
export const INLINE_LIMIT = 24;

/** For arguments of 1, 2, 4 and 8 bytes, the least that does not fit a shorter form. */
export const LEAST_ARGUMENT = [INLINE_LIMIT, 0x100, 0x1_0000, 0x1_0000_0000];

interface Cursor {
  readonly bytes: Buffer;
  offset: number;
  valuesLeft: number;
}

/** Whether `bytes` are exactly one value of our subset, in its deterministic encoding. */
export function isCanonical(bytes: Uint8Array): boolean {
  const cursor = { bytes: asBuffer(bytes), offset: 0, valuesLeft: CBOR_VALUES_MAX };
  return passItem(cursor, CBOR_DEPTH_MAX) && cursor.offset === bytes.length;
}

/** Like each `pass` function, moves the cursor over one thing and says whether that was well formed. */
function passItem(cursor: Cursor, depthLeft: number): boolean {
  const first = cursor.bytes[cursor.offset++];
  if (first === undefined || cursor.valuesLeft-- === 0) return false;
  const major = first >> 5;
  const minor = first & 0x1f;
  if (major === Major.simple) return minor === Simple.false || minor === Simple.true || minor === Simple.null;

  const argument = readArgument(cursor, minor);
  if (argument === undefined) return false;
  switch (major) {
    case Major.unsigned:
      return true;
    case Major.negative:
      return Number.isSafeInteger(-1 - argument);
    case Major.bytes:
      return passBytes(cursor, argument);
    case Major.text:
      return passText(cursor, argument);
    case Major.array:
      return depthLeft > 0 && argument <= CBOR_ITEMS_MAX && passArray(cursor, argument, depthLeft - 1);
    case Major.map:
      return depthLeft > 0 && argument <= CBOR_ITEMS_MAX && passMap(cursor, argument, depthLeft - 1);
    default:
      return false;
  }
}

/** Returns nothing for an argument that is indefinite, cut short, longer than it need be, or not a safe integer. */
function readArgument(cursor: Cursor, minor: number): number | undefined {
  if (minor < INLINE_LIMIT) return minor;
  const least = LEAST_ARGUMENT[minor - INLINE_LIMIT];
  const start = cursor.offset;
  if (least === undefined || !passBytes(cursor, 1 << (minor - INLINE_LIMIT))) return undefined;
  let argument = 0;
  for (let offset = start; offset < cursor.offset; offset++)
    argument = argument * 0x100 + cursor.bytes.readUInt8(offset);
  return argument >= least && Number.isSafeInteger(argument) ? argument : undefined;
}

function passBytes(cursor: Cursor, length: number): boolean {
  cursor.offset += length;
  return cursor.offset <= cursor.bytes.length;
}

function passText(cursor: Cursor, length: number): boolean {
  const start = cursor.offset;
  if (!passBytes(cursor, length)) return false;
  // Most text is a short ASCII key, for which a native call costs more than this loop.
  for (let offset = start; offset < cursor.offset; offset++) {
    if (cursor.bytes.readUInt8(offset) >= 0x80) return isUtf8(cursor.bytes.subarray(offset, cursor.offset));
  }
  return true;
}

function passArray(cursor: Cursor, length: number, depthLeft: number): boolean {
  for (let index = 0; index < length; index++) {
    if (!passItem(cursor, depthLeft)) return false;
  }
  return true;
}

/** Keys are text, in strictly rising order of their encodings, which also rules out a repeated key. */
function passMap(cursor: Cursor, length: number, depthLeft: number): boolean {
  const { bytes } = cursor;
  let previousStart = 0;
  let previousEnd = 0;
  for (let index = 0; index < length; index++) {
    const start = cursor.offset;
    if (!passItem(cursor, 0) || bytes.readUInt8(start) >> 5 !== Major.text) return false;
    if (bytes.compare(bytes, previousStart, previousEnd, start, cursor.offset) <= 0) return false;
    previousStart = start;
    previousEnd = cursor.offset;
    if (!passItem(cursor, depthLeft)) return false;
  }
  return true;
}
