import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { concat, NO_BYTES, toHex } from "../../src/crypto/bytes.ts";
import { SKETCH_SYMBOLS_MAX } from "../../src/limits.ts";
import { Sketch, SketchDecoder, SYMBOL_BYTES, sizeOf } from "../../src/sync/sketch.ts";
import { DIGEST_BYTES } from "../../src/wire/record.ts";
import { bytesNamed } from "../crypto/fixtures.ts";

const digests = (name: string, count: number) =>
  Array.from({ length: count }, (_, index) => bytesNamed(`${name} ${index}`, DIGEST_BYTES));

const sorted = (list: Uint8Array[]) => list.map(toHex).sort();
const symbolAt = (bytes: Uint8Array, index: number) => bytes.subarray(index * SYMBOL_BYTES, (index + 1) * SYMBOL_BYTES);

function sketchOf(...lists: Uint8Array[][]): Sketch {
  const sketch = new Sketch();
  for (const digest of lists.flat()) sketch.add(digest);
  return sketch;
}

/** Feeds their symbols, `run` at a time, until the decoder wants no more. */
function reconcile(ours: Sketch, theirs: Uint8Array, run = 1) {
  const decoder = new SketchDecoder(ours.toBytes());
  let progress = "more";
  while (progress === "more") {
    const start = decoder.received * SYMBOL_BYTES;
    progress = decoder.feed(theirs.subarray(start, start + run * SYMBOL_BYTES));
  }
  const { received, oursOnly, theirsOnly } = decoder;
  return { progress, received, oursOnly: sorted(oursOnly), theirsOnly: sorted(theirsOnly) };
}

describe("a sketch", () => {
  const set = digests("set", 100);

  test("depends on its set alone, not on the order or on what came and went", () => {
    const passing = digests("passing", 50);
    const sketch = sketchOf(passing, set.toReversed());
    for (const digest of passing) sketch.remove(digest);
    expect(toHex(sketch.toBytes())).toBe(toHex(sketchOf(set).toBytes()));
  });

  test("has a fingerprint that gives its size and changes with any bit of any digest", () => {
    expect([sketchOf(set).size, sizeOf(sketchOf(set).fingerprint())]).toEqual([100, 100]);
    const variants = Array.from({ length: DIGEST_BYTES * 8 }, (_, bit) =>
      set[0].map((byte, offset) => (offset === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte)),
    );
    const fingerprints = variants.map((variant) => toHex(sketchOf(set.with(0, variant)).fingerprint()));
    expect(new Set(fingerprints).size).toBe(variants.length);
  });

  test("tells apart two sets whose digests have the same sum", () => {
    const ending = (last: number) => concat(set[0].subarray(0, -1), Uint8Array.of(last));
    expect(sketchOf([1, 4].map(ending)).fingerprint()).not.toEqual(sketchOf([2, 3].map(ending)).fingerprint());
  });

  test("goes on from its bytes, and shares no memory with them", () => {
    const original = sketchOf(set.slice(0, 60));
    const [bytes, fingerprint] = [original.toBytes(), original.fingerprint()];
    const restored = new Sketch(bytes);
    for (const digest of set.slice(60)) restored.add(digest);
    original.remove(set[0]);
    expect(toHex(restored.toBytes())).toBe(toHex(sketchOf(set).toBytes()));
    expect([sizeOf(bytes), sizeOf(fingerprint)]).toEqual([60, 60]);
  });

  test("throws on a digest or stored bytes of the wrong length", () => {
    expect(() => new Sketch().add(new Uint8Array(DIGEST_BYTES - 1))).toThrow(RangeError);
    expect(() => new Sketch(new Uint8Array(SYMBOL_BYTES))).toThrow(RangeError);
  });

  test("has the layout that the protocol states", () => {
    const word = (value: bigint) => BigInt.asUintN(32, value);
    const stir = (value: bigint, shift: bigint, factor: bigint) => word((value ^ (value >> shift)) * factor);
    const mix = (value: bigint) => stir(stir(stir(word(value), 16n, 0x85ebca6bn), 13n, 0xc2b2ae35n), 16n, 1n);

    for (const digest of set.slice(0, 10)) {
      const lanes = [0, 4, 8, 12, 16].map((offset) => BigInt(Buffer.from(digest).readUInt32LE(offset)));
      const [first, second] = [1n, 2n].map((seed) => lanes.reduce((state, lane) => mix(mix(state) ^ lane), seed));
      const entry = Buffer.alloc(SYMBOL_BYTES);
      for (const [lane, value] of [...lanes, first, second, 1n].entries()) entry.writeUInt32LE(Number(value), 4 * lane);

      const expected = Buffer.alloc(SKETCH_SYMBOLS_MAX * SYMBOL_BYTES);
      for (let index = 0, step = 0n; index < SKETCH_SYMBOLS_MAX; step++) {
        expected.set(entry, index * SYMBOL_BYTES);
        const random = Number(mix(mix(first + step) ^ second));
        index += 1 + Math.floor((index + 1.5) * (65536 / Math.sqrt(random + 1) - 1));
      }
      expect(expected.equals(sketchOf([digest]).toBytes())).toBe(true);
    }
  });
});

describe("reconciling", () => {
  test("finds exactly what each side lacks, in runs of any length", () => {
    const count = fc.nat(120);
    const property = fc.property(fc.nat(), count, count, count, fc.integer({ min: 1, max: 70 }), (name, ...sizes) => {
      const [shared, ours, theirs] = [0, 1, 2].map((part) => digests(`${name} ${part}`, sizes[part]));
      const result = reconcile(sketchOf(shared, ours), sketchOf(shared, theirs).toBytes(), sizes[3]);
      expect(result).toMatchObject({ progress: "done", oursOnly: sorted(ours), theirsOnly: sorted(theirs) });
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test("needs only the fingerprint when the sets are equal or differ by one", () => {
    const set = digests("set", 500);
    const fingerprint = sketchOf(set).fingerprint();
    expect(reconcile(sketchOf(set), fingerprint)).toMatchObject({ progress: "done", theirsOnly: [] });
    expect(reconcile(sketchOf(set.slice(1)), fingerprint)).toMatchObject({ theirsOnly: [toHex(set[0])] });
  });

  test("costs the same whatever the sets share", () => {
    const [history, news] = [digests("history", 20_000), digests("news", 30)];
    const withHistory = reconcile(sketchOf(history), sketchOf(history, news).toBytes());
    expect(withHistory).toEqual(reconcile(new Sketch(), sketchOf(news).toBytes()));
  });

  test.each([
    ["random digests", (digest: Uint8Array) => digest],
    ["digests that all begin alike", (digest: Uint8Array) => digest.fill(0, 0, 4)],
  ])("takes under 1.5 symbols a difference for 1,300 %s", (_, shape) => {
    const [ours, theirs] = [digests("ours", 650).map(shape), digests("theirs", 650).map(shape)];
    const result = reconcile(sketchOf(ours), sketchOf(theirs).toBytes());
    expect(result).toMatchObject({ progress: "done", oursOnly: sorted(ours), theirsOnly: sorted(theirs) });
    expect(result.received).toBeLessThan(1.5 * 1300);
  });

  test("fails at the last symbol if the difference is too large, having found nothing false", () => {
    const theirs = digests("theirs", SKETCH_SYMBOLS_MAX);
    const result = reconcile(new Sketch(), sketchOf(theirs).toBytes(), 64);
    expect(result).toMatchObject({ progress: "failed", received: SKETCH_SYMBOLS_MAX, oursOnly: [] });
    expect(sorted(theirs)).toEqual(expect.arrayContaining(result.theirsOnly));
  });
});

describe("the decoder fails", () => {
  const honest = sketchOf(digests("theirs", 20)).toBytes();

  test.each([
    ["no symbols", NO_BYTES],
    ["part of a symbol", honest.subarray(0, SYMBOL_BYTES + 1)],
    ["more symbols than a sketch has", concat(honest, symbolAt(honest, 0))],
  ])("for good on %s", (_, symbols) => {
    const decoder = new SketchDecoder(new Sketch().toBytes());
    expect([decoder.feed(symbols), decoder.feed(honest)]).toEqual(["failed", "failed"]);
  });

  test("on noise, and finds nothing in it even where a count says one", () => {
    const noise = bytesNamed("noise", honest.length);
    for (let index = 0; index < SKETCH_SYMBOLS_MAX; index++) symbolAt(noise, index).set([1, 0, 0, 0], SYMBOL_BYTES - 4);
    expect(reconcile(new Sketch(), noise, 100)).toMatchObject({ progress: "failed", oursOnly: [], theirsOnly: [] });
  });

  test("on an entry left out of its other symbols, which would be peeled back and forth for ever", () => {
    const crafted = new Uint8Array(honest.length);
    crafted.set(sketchOf(digests("looping", 1)).fingerprint());
    const result = reconcile(new Sketch(), crafted, SKETCH_SYMBOLS_MAX);
    expect(result.progress).toBe("failed");
    expect(result.oursOnly.length + result.theirsOnly.length).toBe(1);
  });

  test("when symbol 0 says that all is found and a later one does not", () => {
    const crafted = Uint8Array.from(honest);
    symbolAt(crafted, 200).fill(7);
    expect(reconcile(new Sketch(), crafted, 201).progress).toBe("failed");
  });
});

test("symbols spliced from many sets yield no more digests than symbols, and none twice", () => {
  const sources = digests("source", 8).map((_, size) => sketchOf(digests("source", size + 1)).toBytes());
  const property = fc.property(fc.array(fc.nat(7), { minLength: 1, maxLength: 64, size: "max" }), (picks) => {
    const spliced = concat(...picks.map((pick, index) => symbolAt(sources[pick], index)));
    const { oursOnly, theirsOnly } = reconcile(new Sketch(), spliced, picks.length);
    const found = [...oursOnly, ...theirsOnly];
    expect(found.length).toBeLessThanOrEqual(picks.length);
    expect(new Set(found).size).toBe(found.length);
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});
