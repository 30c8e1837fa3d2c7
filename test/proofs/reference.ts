/** RFC 9162, section 2.1, as its text defines it, over all the leaves and on Node's own SHA-256. */
import { createHash } from "node:crypto";

const sha256 = (...parts) => createHash("sha256").update(Buffer.concat(parts)).digest();

const splitOf = ({ length }) => 2 ** Math.ceil(Math.log2(length) - 1);

export function rootOf(entries) {
  if (entries.length <= 1) return entries.length === 0 ? sha256() : sha256(Buffer.of(0), entries[0]);
  const k = splitOf(entries);
  return sha256(Buffer.of(1), rootOf(entries.slice(0, k)), rootOf(entries.slice(k)));
}

export function pathOf(m, entries) {
  if (entries.length === 1) return [];
  const k = splitOf(entries);
  const [left, right] = [entries.slice(0, k), entries.slice(k)];
  return m < k ? [...pathOf(m, left), rootOf(right)] : [...pathOf(m - k, right), rootOf(left)];
}

export function subproofOf(m, entries, isWhole = true) {
  if (m === entries.length) return isWhole ? [] : [rootOf(entries)];
  const k = splitOf(entries);
  const [left, right] = [entries.slice(0, k), entries.slice(k)];
  return m <= k ? [...subproofOf(m, left, isWhole), rootOf(right)] : [...subproofOf(m - k, right, false), rootOf(left)];
}

export const entryOf = (number) => sha256(Buffer.from(`entry ${number}`));
