import fc from "fast-check";
import { expect, test } from "vitest";
import { noble } from "../../src/crypto/noble.ts";
import { decodeCbor, encodeCbor } from "../../src/wire/cbor.ts";
import { decodeSignedEvent, encodeBody, encodeSignedEvent } from "../../src/wire/event.ts";
import { decodeFrame, frameHeader } from "../../src/wire/frame.ts";
import { decodeMessage, encodeMessage } from "../../src/wire/messages.ts";
import { decodeRecord, encodeHeader } from "../../src/wire/record.ts";

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 3, numRuns: 200 });
const bytes = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength });
const hex = (length) => bytes(length).map((value) => Buffer.from(value).toString("hex"));
const word = fc.string({ unit: "grapheme", minLength: 1, maxLength: 8 });
const heads = fc.uniqueArray(hex(32), { maxLength: 4 }).map((ids) => ids.sort());
const count = fc.maxSafeNat();
/** Buffers and plain arrays of the same bytes are the same to us. */
const plain = (value) =>
  JSON.stringify(value, (_, each) => (each instanceof Uint8Array ? [...each] : (each?.data ?? each)));

const body = fc.record({
  type: word,
  network: fc.option(hex(32)),
  group: fc.option(hex(32)),
  signedBy: hex(32),
  heads,
  parentHeads: heads,
  createdAt: fc.maxSafeInteger(),
  clock: count,
  expiresAt: fc.option(count),
  tags: fc.array(word, { maxLength: 4 }),
  causation: fc.option(word),
  correlation: fc.option(word),
  payloadVersion: count,
  payload: bytes(0, 40),
  salt: bytes(16),
});

const decodeWith = (signedBytes) =>
  decodeSignedEvent(encodeSignedEvent({ scheme: "ed25519", signature: new Uint8Array(64), signedBytes }))?.body;

test("an event's body comes back as it was", () => {
  check(body, (value) => void expect(plain(decodeWith(encodeBody(value)))).toBe(plain(value)));
});

test("a body is refused with a field missing, added or of another sort, or with heads out of order", () => {
  check(body, (value) => {
    const fields = decodeCbor(encodeBody(value));
    const [low, high] = [new Uint8Array(32), new Uint8Array(32).fill(1)];
    const wrong = [
      fields.slice(0, -1),
      [...fields, null],
      ...fields.flatMap((_, index) => [true, {}, [[]]].map((other) => fields.with(index, other))),
      ...[[high, low], [low, low], [low.subarray(1)]].map((ids) => fields.with(5, ids)),
      fields.with(0, 2),
      fields.with(1, "x".repeat(129)),
      fields.with(8, -1),
      fields.with(10, Array(33).fill("tag")),
    ];
    expect(wrong.filter((each) => decodeWith(encodeCbor(each)))).toEqual([]);
  });
});

test("the headers of records and frames come back as they were", () => {
  const header = fc.record({
    lane: fc.constantFrom("auth", "content"),
    dropAt: fc.nat(2 ** 32 - 1).map((minute) => minute * 60_000),
    hint: hex(16),
  });
  check(header, bytes(65, 200), fc.constantFrom("symmetric", "sealed"), (value, rest, mode) => {
    expect(decodeRecord(noble, Buffer.concat([encodeHeader(value), rest]))).toMatchObject({ ...value });
    expect(decodeFrame(Buffer.concat([frameHeader(mode, value.hint), rest]))).toMatchObject({ mode, hint: value.hint });
  });
});

test("a message comes back as it was, and is refused with one more field", () => {
  const message = fc.oneof(
    fc.record({ type: fc.constant("hello"), nonce: bytes(16), recovering: fc.option(hex(32)) }),
    fc.record({ type: fc.constant("push"), records: fc.array(bytes(0, 99)), reached: fc.array(count) }),
    fc.record({ type: fc.constant("get_case"), id: count, ask: fc.constant("prove"), known: heads, from: count }),
  );
  check(hex(32), message, (network, value) => {
    const encoded = encodeMessage(network, value);
    expect(plain(decodeMessage(encoded))).toBe(plain({ network, message: value }));
    const widened = encodeCbor({ ...decodeCbor(encoded.subarray(32)), deps: [] });
    expect(decodeMessage(Buffer.concat([encoded.subarray(0, 32), widened]))).toBeUndefined();
  });
});

test("no bytes make a decoder throw", () => {
  const started = fc.tuple(fc.constantFrom([], [0], [1], [1, 0], [2]), bytes(0, 300));
  check(started, ([start, rest]) => {
    const input = Uint8Array.from([...start, ...rest]);
    expect(() => [
      decodeFrame(input),
      decodeRecord(noble, input),
      decodeSignedEvent(input),
      decodeMessage(input),
    ]).not.toThrow();
  });
});
