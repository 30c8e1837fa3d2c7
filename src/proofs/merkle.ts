/** The Merkle tree of RFC 9162, section 2.1, over SHA-256. Sizes go up to 2^53, so nothing here shifts bits. */
import { sha256 } from "@noble/hashes/sha2.js";
import { concat, NO_BYTES, sameBytes } from "../crypto/bytes.ts";
import { HASH_BYTES } from "../crypto/crypto.ts";

const LEAF = Uint8Array.of(0);
const NODE = Uint8Array.of(1);

export const leafHash = (entry: Uint8Array): Uint8Array => sha256(concat(LEAF, entry));

export const nodeHash = (left: Uint8Array, right: Uint8Array): Uint8Array => sha256(concat(NODE, left, right));

/** The full subtree over the `2 ** level` leaves from `position * 2 ** level` on. */
export interface Place {
  level: number;
  position: number;
}

/** The leaves from `start` up to, but not including, `end`, which a path stands for by one hash. */
export type Span = readonly [start: number, end: number];

/** The root over full subtrees that stand side by side, the largest first. */
export const rootOver = (peaks: Uint8Array[]): Uint8Array =>
  peaks.length === 0 ? sha256(NO_BYTES) : peaks.reduceRight((right, left) => nodeHash(left, right));

/** The full subtrees that make up a span of a path, or a whole tree, the largest first. */
export function placesIn([start, end]: Span): Place[] {
  if (start === end) return [];
  const level = levelBelow(end - start + 1);
  return [{ level, position: start / 2 ** level }, ...placesIn([start + 2 ** level, end])];
}

/** What the inclusion proof of a leaf consists of (section 2.1.3.1). */
export function inclusionSpans(index: number, [start, end]: Span): Span[] {
  if (end - start === 1) return [];
  const middle = start + 2 ** levelBelow(end - start);
  return index < middle
    ? [...inclusionSpans(index, [start, middle]), [middle, end]]
    : [...inclusionSpans(index, [middle, end]), [start, middle]];
}

/** What the consistency proof from an earlier size, above zero, consists of (section 2.1.4.1). */
export function consistencySpans(size: number, [start, end]: Span): Span[] {
  if (size === end) return start === 0 ? [] : [[start, end]];
  const middle = start + 2 ** levelBelow(end - start);
  return size <= middle
    ? [...consistencySpans(size, [start, middle]), [middle, end]]
    : [...consistencySpans(size, [middle, end]), [start, middle]];
}

export interface Tree {
  size: number;
  root: Uint8Array;
}

/** Whether `path` shows that the tree has this leaf hash at `index` (section 2.1.3.2). Never throws. */
export function isIncluded(leaf: Uint8Array, index: number, tree: Tree, path: Uint8Array[]): boolean {
  if (!isCount(index) || !isCount(tree.size) || index >= tree.size || ![leaf, ...path].every(isHash)) return false;
  const roots = climb(leaf, index, tree.size - 1, path);
  return !!roots && sameBytes(roots.whole, tree.root);
}

/**
 * Whether `path` shows that the earlier tree is the start of the later (section 2.1.4.2). Never throws. That an empty
 * tree starts every other needs no proof, and has none.
 */
export function isConsistent(earlier: Tree, later: Tree, path: Uint8Array[]): boolean {
  if (!isCount(earlier.size) || !isCount(later.size) || earlier.size === 0 || earlier.size > later.size) return false;
  if (earlier.size === later.size) return path.length === 0 && sameBytes(earlier.root, later.root);
  let [index, last] = [earlier.size - 1, later.size - 1];
  while (index % 2 === 1) [index, last] = [half(index), half(last)];
  // An earlier tree that is full is a node of the later one, and the path leaves it out.
  const [seed, ...rest] = index === 0 ? [earlier.root, ...path] : path;
  const roots = seed && [seed, ...rest].every(isHash) && climb(seed, index, last, rest);
  return !!roots && sameBytes(roots.left, earlier.root) && sameBytes(roots.whole, later.root);
}

/**
 * Goes up from a node, which is at `index` in a row that ends at `last`. Returns the root of the whole tree and that of
 * the tree which ends with the node, or nothing if the path is too long or too short.
 */
function climb(node: Uint8Array, index: number, last: number, path: Uint8Array[]) {
  let [whole, left] = [node, node];
  for (const sibling of path) {
    if (last === 0) return undefined;
    if (index % 2 === 1 || index === last) {
      [whole, left] = [nodeHash(sibling, whole), nodeHash(sibling, left)];
      while (index % 2 === 0) [index, last] = [half(index), half(last)];
    } else whole = nodeHash(whole, sibling);
    [index, last] = [half(index), half(last)];
  }
  return last === 0 ? { whole, left } : undefined;
}

/** The level of the largest full subtree that has fewer leaves than `size`, which is at least 2. */
function levelBelow(size: number): number {
  let level = 0;
  while (2 ** (level + 1) < size) level++;
  return level;
}

const half = (number: number): number => Math.floor(number / 2);
const isCount = (number: number): boolean => Number.isSafeInteger(number) && number >= 0;
const isHash = ({ length }: Uint8Array): boolean => length === HASH_BYTES;
