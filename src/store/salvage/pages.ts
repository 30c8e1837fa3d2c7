/**
 * The pages of a database and of its write-ahead log, read without SQLite, which gives up at the first fault. The
 * layouts are those of SQLite's "Database File Format".
 */

import { asBuffer, sameBytes } from "../../crypto/bytes.ts";
import { DATABASE_PAGE_BYTES } from "../../limits.ts";
import type { ReadAt } from "../../wire/read-at.ts";

/** Taken as known, since the header that states it may be the very thing that is damaged. */
export const PAGE_BYTES = DATABASE_PAGE_BYTES;

const LOG_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
const FRAME_BYTES = FRAME_HEADER_BYTES + PAGE_BYTES;

/** One version of a page. */
export interface Page {
  number: number;
  read(): Buffer;
}

interface Frame {
  /** The number of its page, and where in the log that lies. */
  number: number;
  position: number;
  isCommit: boolean;
  /** Whether the checksums hold up to and with this frame. */
  isSound: boolean;
}

/** The frames since the log last began again. Older ones lie behind them, with another salt. */
function* framesOf(log: ReadAt): Generator<Frame> {
  const header = asBuffer(log(0, LOG_HEADER_BYTES));
  if (header.length < LOG_HEADER_BYTES) return;
  const sum = new LogChecksum(header.readUInt32BE(0) % 2 === 1);
  let isSound = sum.add(header.subarray(0, 24)).is(header.subarray(24));
  const salt = isSound ? header.subarray(16, 24) : log(LOG_HEADER_BYTES + 8, 8);
  for (let position = LOG_HEADER_BYTES; ; position += FRAME_BYTES) {
    const bytes = asBuffer(log(position, FRAME_BYTES));
    if (bytes.length < FRAME_BYTES) return;
    if (!sameBytes(salt, bytes.subarray(8, 16))) continue;
    isSound &&= sum.add(bytes.subarray(0, 8)).add(bytes.subarray(FRAME_HEADER_BYTES)).is(bytes.subarray(16));
    const page = { number: bytes.readUInt32BE(0), position: position + FRAME_HEADER_BYTES };
    yield { ...page, isCommit: bytes.readUInt32BE(4) > 0, isSound };
  }
}

export class Pages {
  /** Oldest first. An older version may hold a row that is damaged in the latest. */
  readonly versions: Page[] = [];
  readonly latest = new Map<number, Page>();

  constructor(file: ReadAt, log: ReadAt) {
    for (let start = 0; file(start, 1).length > 0; start += PAGE_BYTES) this.#add(start / PAGE_BYTES + 1, file, start);
    for (const { number, position } of framesOf(log)) this.#add(number, log, position);
  }

  #add(number: number, source: ReadAt, position: number): void {
    const page = { number, read: () => asBuffer(source(position, PAGE_BYTES)) };
    this.versions.push(page);
    this.latest.set(number, page);
  }
}

/**
 * How many transactions lie at or behind a fault in the log. SQLite takes a fault for the end of the log, and drops them
 * without a word. A power cut can tear the last, which was never acknowledged, but no more than that one.
 */
export function transactionsBehindFault(log: ReadAt): number {
  return [...framesOf(log)].filter(({ isCommit, isSound }) => isCommit && !isSound).length;
}

/** Runs on from the header through every frame, so a frame that is left out breaks it too. */
class LogChecksum {
  readonly #isBigEndian: boolean;
  #first = 0;
  #second = 0;

  constructor(isBigEndian: boolean) {
    this.#isBigEndian = isBigEndian;
  }

  add(bytes: Buffer): this {
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length; at += 8) {
      this.#first = (this.#first + words.getUint32(at, !this.#isBigEndian) + this.#second) >>> 0;
      this.#second = (this.#second + words.getUint32(at + 4, !this.#isBigEndian) + this.#first) >>> 0;
    }
    return this;
  }

  is(stored: Buffer): boolean {
    return stored.readUInt32BE(0) === this.#first && stored.readUInt32BE(4) === this.#second;
  }
}
