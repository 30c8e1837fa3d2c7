import { decode, encode } from "cborg";
import fc from "fast-check";
import { expect, test } from "vitest";
import { concat, fromHex, sameBytes, toHex } from "../../src/crypto/bytes.ts";
import { CBOR_DEPTH_MAX } from "../../src/limits.ts";
import { decodeCbor, encodeCbor } from "../../src/wire/cbor.ts";
import { readVectors } from "../vectors.ts";

const nearWidthChange = fc
  .tuple(fc.constantFrom(24, 2 ** 8, 2 ** 16, 2 ** 32, 2 ** 53 - 3), fc.integer({ min: -2, max: 2 }), fc.boolean())
  .map(([edge, step, negative]) => (negative ? -1 : 1) * (edge + step));
const text = fc.oneof(fc.string({ unit: "binary" }), fc.string({ maxLength: 2 }), fc.string({ minLength: 22 }));

const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.maxSafeInteger(), nearWidthChange, text, fc.uint8Array(), fc.constantFrom(true, false, null)),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(text, tie("value"), { maxKeys: 4, noNullPrototype: true }),
  ),
}));

/** Encodings with a few bytes changed, added or removed, which lie on both sides of the line that the decoder draws. */
const nearMisses = fc
  .tuple(values, fc.array(fc.tuple(fc.nat(), fc.nat(1), fc.uint8Array({ maxLength: 2 })), { maxLength: 2 }))
  .map(([value, edits]) => {
    const bytes = [...encodeCbor(value)];
    for (const [at, removed, added] of edits) bytes.splice(at % (bytes.length + 1), removed, ...added);
    return Uint8Array.from(bytes);
  });

function isInSubset(value: unknown): boolean {
  if (typeof value === "number") return Number.isSafeInteger(value);
  if (value === null || value instanceof Uint8Array) return true;
  if (typeof value === "object") return Object.values(value).every(isInSubset);
  return typeof value === "string" || typeof value === "boolean";
}

/** The slow definition of what to accept: decode leniently, encode again, and compare. */
function decodeByReencoding(bytes: Uint8Array): unknown {
  try {
    const value = decode(bytes);
    return isInSubset(value) && sameBytes(encode(value), bytes) ? value : undefined;
  } catch {
    return undefined;
  }
}

test("every value of the subset comes back as it was", () => {
  const property = fc.property(values, (value) => {
    expect(decodeCbor(encodeCbor(value))).toEqual(value);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("the decoder accepts exactly what encodes to the same bytes again", () => {
  const verdicts = { accepted: 0, refused: 0 };
  const property = fc.property(nearMisses, (bytes) => {
    const expected = decodeByReencoding(bytes);
    verdicts[expected === undefined ? "refused" : "accepted"]++;
    expect(decodeCbor(bytes)).toEqual(expected);
  });
  fc.assert(property, { seed: 2, numRuns: 10_000 });
  expect(Math.min(verdicts.accepted, verdicts.refused)).toBeGreaterThan(2000);
});

test("that also holds for every input of one or two bytes", () => {
  const bytes = Array.from({ length: 256 }, (_, byte) => byte);
  const inputs = bytes.flatMap((first) => [Uint8Array.of(first), ...bytes.map((next) => Uint8Array.of(first, next))]);
  const differs = (input: Uint8Array) =>
    (decodeCbor(input) === undefined) !== (decodeByReencoding(input) === undefined);
  expect(inputs.filter(differs).map(toHex)).toEqual([]);
});

test("the public examples are read if they are deterministic and in the subset, and refused if not", (context) => {
  type Vector = { hex: string; roundtrip: boolean; decoded?: unknown; diagnostic?: string };
  const vectors = readVectors<Vector>(context, "cbor-appendix-a.json");
  expect(vectors.filter(({ hex }) => decodeCbor(fromHex(hex)) !== undefined).length).toBeGreaterThan(30);

  for (const { hex, roundtrip, decoded, diagnostic } of vectors) {
    const byteString = diagnostic?.match(/^h'(\w*)'$/)?.[1];
    const value = byteString === undefined ? decoded : Uint8Array.from(fromHex(byteString));
    // JSON cannot tell the float 1.0 from the integer 1.
    const isFloat = /^f[9ab]/.test(hex);
    const isOurs = roundtrip && !isFloat && isInSubset(value);
    expect(decodeCbor(fromHex(hex)), hex).toEqual(isOurs ? value : undefined);
    if (isOurs) expect(toHex(encodeCbor(value))).toBe(hex);
  }
});

test.each([
  ["nothing", ""],
  ["trailing bytes", "0000"],
  ["an integer in a longer form than it needs", "1817", "1900ff", "1a0000ffff", "1b00000000ffffffff", "3817"],
  ["a length in a longer form than it needs", "580100", "780161", "980100", "b801616100"],
  ["an integer that is not safe", "1b0020000000000000", "3b001fffffffffffff", "1bffffffffffffffff"],
  ["a float", "f93c00", "fa3fc00000", "fb3ff199999999999a"],
  ["undefined, or another simple value", "f7", "81f7", "f0", "f8ff", "ff"],
  ["a tag", "c100", "c24101"],
  ["an indefinite length", "5f4100ff", "7f6161ff", "9f00ff", "bf616100ff"],
  ["a key that is not text", "a10000", "a1416100", "a18000", "a1f600"],
  ["keys out of order", "a2616200616100", "a262616100616200"],
  ["a repeated key", "a2616100616101", "a260006000"],
  ["invalid UTF-8", "61ff", "62c080", "63eda080", "6261c3", "a161ff00"],
  ["a length far beyond its bytes", "5b001fffffffffffff", "7affffffff", "9b001fffffffffffff00", "baffffffff"],
])("the decoder refuses %s", (_, ...cases) => {
  for (const hex of cases) expect(decodeCbor(fromHex(hex)), hex).toBeUndefined();
});

test.each([
  ["arrays", "81"],
  ["maps", "a160"],
])("%s may nest to the limit and no deeper", (_, opening) => {
  const nested = (depth: number) => fromHex(`${opening.repeat(depth)}00`);
  expect(decodeCbor(nested(CBOR_DEPTH_MAX))).toBeDefined();
  expect(decodeCbor(nested(CBOR_DEPTH_MAX + 1))).toBeUndefined();
  expect(decodeCbor(nested(500_000))).toBeUndefined();
});

test("text keeps a leading byte order mark", () => {
  const value = { "\ufeffkey": ["\ufeff", `\ufeff${"long ".repeat(20)}`], key: 1 };
  expect(decodeCbor(encodeCbor(value))).toEqual(value);
});

test("keys that mean something to JavaScript are plain data", () => {
  const value = JSON.parse('{"__proto__": {"admin": true}, "constructor": 1, "toString": null}');
  const decoded = decodeCbor(encodeCbor(value));
  expect(Object.getPrototypeOf(decoded)).toBe(Object.prototype);
  expect(Object.entries(decoded).sort()).toEqual(Object.entries(value).sort());
});

test("keys are ordered by their encoded bytes, whatever the order of the properties", () => {
  expect(toHex(encodeCbor({ é: 3, aa: 2, 10: 1, z: 0 }))).toBe("a4" + "617a00" + "62313001" + "62616102" + "62c3a903");
});

test("a property that is undefined is left out", () => {
  expect(toHex(encodeCbor({ a: 1, b: undefined }))).toBe(toHex(encodeCbor({ a: 1 })));
});

test("encoding throws on a value that no peer would accept", () => {
  const tooDeep = Array.from({ length: CBOR_DEPTH_MAX }).reduce((inner) => [inner], []);
  for (const value of [0.5, Number.NaN, 2 ** 53, undefined, [undefined], new Map([[1, 2]]), tooDeep]) {
    expect(() => encodeCbor(value)).toThrow(/outside our subset/);
  }
});

test("a decoded byte string does not change with the frame that it came from", () => {
  const frame = concat(encodeCbor([Uint8Array.of(1, 2, 3)]));
  const decoded = decodeCbor(frame);
  frame.fill(0);
  expect(decoded).toEqual([Uint8Array.of(1, 2, 3)]);
});

test("an encoding does not change when the next is made", () => {
  const encodings = Array.from({ length: 2000 }, (_, length) => encodeCbor([new Uint8Array(length).fill(length)]));
  for (const [length, bytes] of encodings.entries()) {
    expect(sameBytes(decodeCbor(bytes)[0], new Uint8Array(length).fill(length))).toBe(true);
  }
});
