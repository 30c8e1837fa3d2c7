/**
 * Deterministic CBOR, a field at a time, for the one structure that every record holds. Knowing what comes next spares
 * the general codec's second pass and its copies. The bytes are the same as that gives and takes.
 */
import { Buffer, isUtf8 } from "node:buffer";
import { asBuffer } from "../crypto/bytes.ts";
import { INLINE_LIMIT, LEAST_ARGUMENT, Major } from "./cbor-canonical.ts";

const NULL = 0xf6;

const HEAD_BYTES_MAX = 9;

/** A field that is not what was asked for reads as something empty, and makes `isWhole` false for good. */
export class FieldReader {
  readonly #bytes: Buffer;
  #offset = 0;
  #hasFailed = false;

  constructor(bytes: Uint8Array) {
    this.#bytes = asBuffer(bytes);
  }

  /** Whether every field was as expected, and none is left. */
  get isWhole(): boolean {
    return !this.#hasFailed && this.#offset === this.#bytes.length;
  }

  expect(condition: boolean): void {
    if (!condition) this.#hasFailed = true;
  }

  /** Passes over a null if one comes next. */
  isNull(): boolean {
    const isNull = this.#bytes[this.#offset] === NULL;
    if (isNull) this.#offset++;
    return isNull;
  }

  count(): number {
    return this.#head(Major.unsigned, Number.MAX_SAFE_INTEGER);
  }

  integer(): number {
    const isNegative = (this.#bytes[this.#offset] ?? 0) >> 5 === Major.negative;
    return isNegative ? -1 - this.#head(Major.negative, Number.MAX_SAFE_INTEGER - 1) : this.count();
  }

  arrayLength(max: number): number {
    return this.#head(Major.array, max);
  }

  /** A view, not a copy. */
  bytes(): Uint8Array {
    return this.#bytes.subarray(this.#span(Major.bytes), this.#offset);
  }

  hex(length: number): string {
    const start = this.#span(Major.bytes);
    this.expect(this.#offset - start === length);
    return this.#hasFailed ? "" : this.#bytes.toString("hex", start, this.#offset);
  }

  text(): string {
    const start = this.#span(Major.text);
    const text = this.#bytes.toString("utf8", start, this.#offset);
    // Whatever is not UTF-8 decodes to this character.
    if (text.includes("\ufffd")) this.expect(isUtf8(this.#bytes.subarray(start, this.#offset)));
    return text;
  }

  /** Passes over a string, and returns where its bytes start. */
  #span(major: number): number {
    const length = this.#head(major, this.#bytes.length);
    const start = this.#offset;
    this.expect(start + length <= this.#bytes.length);
    if (!this.#hasFailed) this.#offset += length;
    return start;
  }

  #head(major: number, max: number): number {
    const first = this.#bytes[this.#offset++] ?? NULL;
    let argument = first & 0x1f;
    if (argument >= INLINE_LIMIT) {
      const least = LEAST_ARGUMENT[argument - INLINE_LIMIT] ?? Number.POSITIVE_INFINITY;
      const end = this.#offset + (1 << ((argument - INLINE_LIMIT) & 3));
      for (argument = 0; this.#offset < end; )
        argument = argument * 0x100 + (this.#bytes[this.#offset++] ?? Number.NaN);
      this.expect(argument >= least);
    }
    this.expect(first >> 5 === major && argument <= max);
    return this.#hasFailed ? 0 : argument;
  }
}

export class FieldWriter {
  #bytes: Buffer;
  #offset = 0;

  constructor(expectedBytes: number) {
    this.#bytes = Buffer.allocUnsafe(expectedBytes);
  }

  finish(): Uint8Array {
    return this.#bytes.subarray(0, this.#offset);
  }

  integer(value: number | null): this {
    if (value === null) return this.#null();
    if (!Number.isSafeInteger(value)) throw new Error("Invariant broken: a value is outside our subset of CBOR");
    return value < 0 ? this.#head(Major.negative, -1 - value, 0) : this.#head(Major.unsigned, value, 0);
  }

  arrayLength(length: number): this {
    return this.#head(Major.array, length, 0);
  }

  bytes(value: Uint8Array): this {
    this.#head(Major.bytes, value.length, value.length).#bytes.set(value, this.#offset);
    this.#offset += value.length;
    return this;
  }

  hex(value: string | null): this {
    return value === null ? this.#null() : this.#string(Major.bytes, value, value.length / 2, "hex");
  }

  text(value: string | null): this {
    return value === null ? this.#null() : this.#string(Major.text, value, Buffer.byteLength(value), "utf8");
  }

  #null(): this {
    return this.#head(NULL >> 5, NULL & 0x1f, 0);
  }

  #string(major: number, value: string, length: number, encoding: BufferEncoding): this {
    this.#head(major, length, length);
    this.#offset += this.#bytes.write(value, this.#offset, encoding);
    return this;
  }

  /** Also makes room for what follows the head. */
  #head(major: number, argument: number, followingBytes: number): this {
    const needed = this.#offset + HEAD_BYTES_MAX + followingBytes;
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.finish()], 2 * needed);
    const form = LEAST_ARGUMENT.findLastIndex((least) => argument >= least);
    this.#bytes[this.#offset++] = (major << 5) | (form < 0 ? argument : INLINE_LIMIT + form);
    for (let left = form < 0 ? 0 : 1 << form; left > 0; left--) {
      this.#bytes[this.#offset++] = Math.floor(argument / 0x100 ** (left - 1)) % 0x100;
    }
    return this;
  }
}
