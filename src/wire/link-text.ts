/**
 * A link as text that survives mail, chat and phones, and that tells what happened to it when it does not.
 *
 *     "sealsync://" ‖ base32(header ‖ body, padded with zeros to whole blocks ‖ checksum) ‖ END_MARK
 *     header = version (1) ‖ blocks in the body (1) ‖ check of those two (3)
 *
 * The length says where the link stops, so anything may follow it, and whatever is not a letter or digit is ignored.
 * The header has a check of its own, so that a typo there looks like neither a cut nor a newer version.
 */
import { base32crockford } from "@scure/base";
import { concat } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { hash } from "../crypto/derive.ts";
import { SealsyncError } from "../errors.ts";
import { LINK_CHARACTERS_MAX, LINK_TEXT_CHARACTERS_MAX } from "../limits.ts";

const SCHEME = "sealsync://";
const VERSION = 1;

/** In no language's words. Where it is present the link's end arrived, so the damage is not a cut. */
const END_MARK = "q7zx";

/** Whole blocks leave base32 no spare bits, in which a typo could hide. Header and checksum are one block each. */
const BLOCK_BYTES = 5;
const BLOCK_CHARACTERS = 8;

const BLOCKS_MAX = Math.floor((LINK_CHARACTERS_MAX - SCHEME.length - END_MARK.length) / BLOCK_CHARACTERS);
export const LINK_BODY_BYTES_MAX = (BLOCKS_MAX - 2) * BLOCK_BYTES;

/** A link that lacks more characters than a typist would drop has lost a line. */
const DROPPED_CHARACTERS_MAX = 3;

/** The scheme in folded text, where `l` reads `1`, with anything but letters and digits in between. */
const SCHEME_PATTERN = new RegExp(`${[..."sea1sync"].join("[^a-z0-9]*")}[^a-z0-9:]*:[^a-z0-9/]*/`);

const ADVICE = {
  link_too_new: "This link was made by a newer Sealsync. Update Sealsync, then try it again.",
  link_mistyped: "This link has a wrong, missing or extra character. Copy and paste it, or ask for a new one.",
  link_cut: "This link is cut short. Copy all of it, or ask for a new one.",
  link_missing: "There is no invite link in this text. Paste the whole link, or ask a member for one.",
} as const;

type Fault = keyof typeof ADVICE;

/** A mere mention of the scheme looks like a cut, so the faults that only a real link can have come first. */
const FAULTS_BY_CERTAINTY = ["link_too_new", "link_mistyped", "link_cut"] as const;

/** The letters and digits after one occurrence of the scheme. */
interface Candidate {
  characters: string;
  /** The offsets in `characters` at which a word ends. A cut can only be at one of these. */
  breaks: number[];
}

export function linkError(fault: Fault): SealsyncError {
  return new SealsyncError(fault, ADVICE[fault]);
}

export function bodyToText(crypto: Crypto, body: Uint8Array): string {
  const blocks = Math.ceil(body.length / BLOCK_BYTES);
  const padding = new Uint8Array(blocks * BLOCK_BYTES - body.length);
  const checked = concat(header(crypto, VERSION, blocks), body, padding);
  return SCHEME + toBase32(concat(checked, checksum(crypto, checked))) + END_MARK;
}

/** The padded body of the first whole link in `text`. Throws if there is none. */
export function bodyFromText(crypto: Crypto, text: string): Uint8Array {
  const faults = new Set<Fault>();
  for (const candidate of findCandidates(text)) {
    const reading = read(crypto, candidate);
    if (typeof reading !== "string") return reading;
    faults.add(reading);
  }
  throw linkError(FAULTS_BY_CERTAINTY.find((fault) => faults.has(fault)) ?? "link_missing");
}

function findCandidates(text: string): Candidate[] {
  const [, ...passages] = fold(text.slice(0, LINK_TEXT_CHARACTERS_MAX)).split(SCHEME_PATTERN);
  return passages.map((passage) => {
    const candidate: Candidate = { characters: "", breaks: [] };
    for (const word of passage.split(/[^a-z0-9]+/)) {
      candidate.characters += word;
      if (word !== "") candidate.breaks.push(candidate.characters.length);
    }
    return candidate;
  });
}

/** Undoes changes of case and width, and reads look-alikes as the characters that the alphabet has. */
function fold(text: string): string {
  // One character at a time, because normalizing a long run of accents at once takes quadratic time.
  const plain = text.replaceAll(/\P{ASCII}/gu, (character) => character.normalize("NFKD"));
  return plain.toLowerCase().replaceAll("o", "0").replaceAll(/[il]/g, "1").replaceAll("×", "x");
}

function read(crypto: Crypto, candidate: Candidate): Uint8Array | Fault {
  const { characters } = candidate;
  const [version = 0, blocks = 0] = readBlocks(characters, 1) ?? [];
  if (!characters.startsWith(toBase32(header(crypto, version, blocks)))) return faultInHeader(candidate);
  if (version !== VERSION) return "link_too_new";

  const markOffset = (blocks + 2) * BLOCK_CHARACTERS;
  const checked = readBlocks(characters, blocks + 1);
  if (checked === undefined || !characters.startsWith(toBase32(concat(checked, checksum(crypto, checked))))) {
    return faultInBody(candidate, markOffset);
  }
  return characters.startsWith(END_MARK, markOffset) ? checked.slice(BLOCK_BYTES) : faultInMark(candidate, markOffset);
}

function faultInHeader({ characters, breaks }: Candidate): Fault {
  if (characters.includes(END_MARK)) return "link_mistyped";
  return (breaks[0] ?? 0) < BLOCK_CHARACTERS ? "link_cut" : "link_missing";
}

function faultInBody({ characters, breaks }: Candidate, markOffset: number): Fault {
  if (characters.includes(END_MARK, markOffset - DROPPED_CHARACTERS_MAX)) return "link_mistyped";
  return breaks.some((offset) => offset < markOffset + END_MARK.length) ? "link_cut" : "link_mistyped";
}

/** All before the mark is right. It is a cut if a word ends after a true beginning of the mark. */
function faultInMark({ characters, breaks }: Candidate, markOffset: number): Fault {
  const isCutAt = (offset: number) => offset >= markOffset && END_MARK.startsWith(characters.slice(markOffset, offset));
  return breaks.some(isCutAt) ? "link_cut" : "link_mistyped";
}

function header(crypto: Crypto, version: number, blocks: number): Uint8Array {
  const fields = Uint8Array.of(version, blocks);
  return concat(fields, checksum(crypto, fields)).subarray(0, BLOCK_BYTES);
}

function checksum(crypto: Crypto, bytes: Uint8Array): Uint8Array {
  return hash(crypto, "link-checksum", bytes).subarray(0, BLOCK_BYTES);
}

function toBase32(bytes: Uint8Array): string {
  return base32crockford.encode(bytes).toLowerCase();
}

/** Returns nothing if there are too few characters, or if one is `u`, the only folded one outside the alphabet. */
function readBlocks(characters: string, blocks: number): Uint8Array | undefined {
  const encoded = characters.slice(0, blocks * BLOCK_CHARACTERS);
  if (encoded.length < blocks * BLOCK_CHARACTERS || encoded.includes("u")) return undefined;
  return base32crockford.decode(encoded);
}
