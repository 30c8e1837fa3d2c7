/**
 * A group's state as a Merkle tree with a leaf for each fact. Every leaf is salted, the row of facts stands at an
 * arbitrary place in a tree of fixed depth, and the rest is filler that looks like any other hash. So a path shows
 * nothing but its own fact. All of that is derived from a secret and the facts, so members who agree get one root.
 */
import { Buffer } from "node:buffer";
import { asBuffer, concat, NO_BYTES, utf8 } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive, hash, hashLarge } from "../crypto/derive.ts";
import { required } from "../errors.ts";
import { STATE_TREE_DEPTH } from "../limits.ts";
import type { Fact } from "./format.ts";
import { leafHash, nodeHash } from "./merkle.ts";

export const STATE_TREE_LEAVES = 2 ** STATE_TREE_DEPTH;

export interface Entry {
  fact: Fact;
  /** Something that only those who may know the fact have. Without it, one who has the secret could guess the fact. */
  pepper?: Uint8Array;
}

export interface FactPath {
  root: Uint8Array;
  salt: Uint8Array;
  index: number;
  path: Uint8Array[];
}

export const factHash = (salt: Uint8Array, fact: Fact): Uint8Array => leafHash(concat(salt, utf8(canonical(fact))));

/** A fact that is not among the entries, as one about a stranger or an empty slot, gets a leaf for this proof alone. */
export function proveFact(crypto: Crypto, secret: Uint8Array, entries: Entry[], fact: Fact): FactPath {
  const asked = canonical(fact);
  const peppers = new Map([[asked, NO_BYTES]]);
  for (const entry of entries) peppers.set(canonical(entry.fact), entry.pepper ?? NO_BYTES);
  const digests = [...peppers].map(([text, pepper]) => hash(crypto, "state-fact", utf8(text), pepper));
  const whole = hashLarge(crypto, "state-fact", Buffer.concat(digests.sort(Buffer.compare)));
  const blind = derive(crypto, secret, "state-blind", whole);

  const leaves = [...peppers.keys()]
    .map((text) => ({ text, salt: derive(crypto, blind, "state-salt", utf8(text)) }))
    .sort((a, b) => Buffer.compare(a.salt, b.salt));
  const start = asBuffer(derive(crypto, blind, "state-start")).readUIntBE(0, 6) % (STATE_TREE_LEAVES - leaves.length);
  const place = leaves.findIndex(({ text }) => text === asked);
  const row = leaves.map(({ text, salt }) => leafHash(concat(salt, utf8(text))));
  const filler = (level: number, position: number) =>
    derive(crypto, blind, "state-filler", utf8(`${level}/${position}`));
  const index = start + place;
  return { salt: required(leaves[place], "the fact's leaf").salt, index, ...climb(row, start, index, filler) };
}

/** Hashes a row of leaves, which begins at `start`, up to the root, and collects the path of one of them. */
function climb(
  row: Uint8Array[],
  start: number,
  index: number,
  filler: (level: number, position: number) => Uint8Array,
) {
  const path: Uint8Array[] = [];
  for (let level = 0; level < STATE_TREE_DEPTH; level++) {
    const [below, first] = [row, start >> level];
    const at = (position: number) => below[position - first] ?? filler(level, position);
    path.push(at((index >> level) ^ 1));
    const length = ((first + below.length - 1) >> 1) - (first >> 1) + 1;
    row = Array.from({ length }, (_, offset) => (first & ~1) + 2 * offset).map((left) =>
      nodeHash(at(left), at(left + 1)),
    );
  }
  return { root: required(row[0], "the root"), path };
}

/** JSON with sorted keys and no spaces (RFC 8785), so that a proof holds however its file was laid out. */
function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${fields.map(([key, inner]) => `${JSON.stringify(key)}:${canonical(inner)}`).join(",")}}`;
}
