/** Small changes to valid samples, so that a case gets past a parser's first check. None alters its sample. */
import { encode } from "cborg";

export const ODD_NUMBERS = [0, 1, 2, -1, 23, 24, 255, 256, 1024, 2048, 65_536, 2 ** 31, 2 ** 32, 2 ** 48, 2 ** 53 - 1];
export const ODD_TEXTS = [
  ...["", " ", "*", "__proto__", "constructor", "toString", "main", "OUTSIDER", "PENDING", "MEMBER", "admin", "Self"],
  ...["\0", "\x1b]0;x\x07", "\u202e", "\ud800", "é\u0301", "👋", "%", "%00", "-1", "1e999", "9".repeat(20)],
  ...["x".repeat(128), "x".repeat(129), "(".repeat(5000)],
];
const SYNTAX = [
  ..."\n\t:,-?&*!|>'\"#%=./\\[]{}",
  "&a ",
  "*a",
  "<<: ",
  "---\n",
  "!!binary ",
  "!!set ",
  "[".repeat(3000),
];

/** Among them the CBOR heads that claim long lengths, indefinite lengths, tags and floats. */
const ODD_BYTES = [0, 1, 0x18, 0x1b, 0x3b, 0x5a, 0x5f, 0x7b, 0x7f, 0x80, 0x9a, 0x9f, 0xbb, 0xc2, 0xf7, 0xfb, 0xff];

export const noise = (dice, length) => Uint8Array.from({ length }, () => dice.between(0, 255));

/** Applies `change` once, and each further time with a chance of a third. */
function repeatedly(dice, sample, change) {
  const changed = change(sample);
  return dice.chance(1 / 3) ? repeatedly(dice, changed, change) : changed;
}

/** Cuts, overwrites, inserts or repeats a stretch of bytes, text or a list. Half the time it is near the start. */
function splice(dice, whole, join, odd) {
  const start = dice.between(0, dice.chance(0.5) ? whole.length : Math.min(whole.length, 32));
  const end = start + dice.pick([1, 1, 2, 8, 64]);
  const [head, middle, tail] = [whole.slice(0, start), whole.slice(start, end), whole.slice(end)];
  const overwrite = (part) => [head, part, whole.slice(start + part.length)];
  return join(
    dice.pick([
      () => [head],
      () => [head, tail],
      () => [head, odd(), middle, tail],
      () => overwrite(odd()),
      () => overwrite(odd()),
      () => [head, ...Array(whole.length > 2000 ? 2 : dice.pick([2, 2, 17, 300])).fill(middle), tail],
    ])(),
  );
}

export function mutateBytes(dice, sample) {
  const odd = () => (dice.chance(0.5) ? Uint8Array.of(dice.pick(ODD_BYTES)) : noise(dice, dice.between(1, 4)));
  return repeatedly(dice, sample, (bytes) => splice(dice, bytes, (parts) => new Uint8Array(Buffer.concat(parts)), odd));
}

export function mutateText(dice, sample) {
  const odd = () => dice.pick(dice.pick([ODD_TEXTS, SYNTAX, [..."0a9z"]]));
  return repeatedly(dice, sample, (text) => splice(dice, text, (parts) => parts.join(""), odd));
}

const isContainer = (value) => typeof value === "object" && value !== null && !(value instanceof Uint8Array);

export const leavesOf = (value) => (isContainer(value) ? Object.values(value).flatMap(leavesOf) : [value]);

/** Changes a value somewhere in a tree: to a neighbour of it, to another of the tree's, or to one of another sort. */
export function mutateValue(dice, sample) {
  const leaves = [false, ...leavesOf(sample).filter((leaf) => leaf !== null && leaf !== undefined)];
  const nested = (depth) => (depth === 0 ? [] : [nested(depth - 1)]);
  const others = [true, 0.5, [], {}, nested(70)];
  const odd = () => (dice.chance(0.1) ? null : dice.pick(dice.pick([ODD_NUMBERS, ODD_TEXTS, leaves, others])));
  const change = (value) => {
    const keys = isContainer(value) ? Object.keys(value) : [];
    if (keys.length > 0 && dice.chance(0.85)) {
      const key = dice.pick(keys);
      return Array.isArray(value) ? value.with(key, change(value[key])) : { ...value, [key]: change(value[key]) };
    }
    if (value === null || value === undefined || dice.chance(0.2)) return odd();
    if (typeof value === "boolean") return !value;
    if (typeof value === "number") return dice.pick([value + 1, value - 1, dice.pick(ODD_NUMBERS)]);
    const alike = leaves.filter((leaf) => leaf?.constructor === value.constructor);
    if (alike.length > 0 && dice.chance(0.5)) return dice.pick(alike);
    if (typeof value === "string") return dice.chance(0.5) ? dice.pick(ODD_TEXTS) : mutateText(dice, value);
    if (value instanceof Uint8Array) return mutateBytes(dice, value);
    if (Array.isArray(value))
      return splice(
        dice,
        value,
        (parts) => parts.flat(),
        () => [odd()],
      );
    if (keys.length === 0 || dice.chance(0.5)) return { ...value, [dice.pick(ODD_TEXTS)]: odd() };
    const gone = dice.pick(keys);
    return Object.fromEntries(Object.entries(value).filter(([key]) => key !== gone));
  };
  return repeatedly(dice, sample, change);
}

/** The CBOR of a value, changed before or after it is encoded. */
export const mutateCbor = (dice, value) =>
  dice.chance(0.7) ? encode(mutateValue(dice, value)) : mutateBytes(dice, encode(value));
