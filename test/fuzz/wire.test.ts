/** What other daemons hand us as bytes, each decoder by itself. */
import "./samples.ts";
import { expect } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { concat } from "../../src/crypto/bytes.ts";
import { prekeyFromSeed, SEAL_RANDOM_BYTES } from "../../src/crypto/sealing.ts";
import { FRAME_BYTES_MAX } from "../../src/limits.ts";
import { FrameReader, FrameWriter } from "../../src/net/framing.ts";
import { takeFrames, takeRecords } from "../../src/pipeline/runner.ts";
import { transitWrap } from "../../src/pipeline/transit-wrap.ts";
import { Sketch, SketchDecoder, SYMBOL_BYTES } from "../../src/sync/sketch.ts";
import { decodeCbor, encodeCbor } from "../../src/wire/cbor.ts";
import { decodeSignedEvent, encodeBody } from "../../src/wire/event.ts";
import { decodeMessage, encodeMessage } from "../../src/wire/messages.ts";
import { DIGEST_BYTES } from "../../src/wire/record.ts";
import { encodeRekeys, Rekey } from "../../src/wire/rekey.ts";
import { decodeTrunkMessage, encodeTrunkMessage } from "../../src/wire/trunk.ts";
import { team } from "../team.ts";
import { fuzz } from "./harness.ts";
import { mutateBytes, mutateCbor, noise } from "./mutate.ts";
import { sampleOf, schemaOf } from "./samples.ts";

const crypto = loadCrypto();
const network = "00".repeat(32);
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const some = (dice, most, make) => Array.from({ length: dice.between(1, most) }, make);

fuzz("stream framing", () => ({
  make(dice) {
    const writer = new FrameWriter();
    some(dice, 5, () => writer.push(noise(dice, dice.between(1, 40))));
    return { stream: mutateBytes(dice, writer.takeWrite()), step: dice.between(1, 50) };
  },
  feed({ stream, step }) {
    const [reader, writer] = [new FrameReader(), new FrameWriter()];
    for (let offset = 0; offset < stream.length; offset += step) {
      reader.push(stream.subarray(offset, offset + step));
      const frames = reader.takeBatch();
      if (frames === "bad_length") return false;
      for (const frame of frames) writer.push(frame);
    }
    expect(reader.heldBytes).toBeLessThanOrEqual(FRAME_BYTES_MAX);
    expect(hex(stream).startsWith(hex(writer.takeWrite()))).toBe(true);
    return true;
  },
}));

fuzz("frames", () => {
  const [hint, key] = ["07".repeat(16), new Uint8Array(32)];
  const { publicKey, secretKey } = prekeyFromSeed(crypto, key);
  const samples = [
    [{ kind: "secret", key, counter: 7 }, key],
    [{ kind: "door", key, nonce: new Uint8Array(24) }, key],
    [{ kind: "prekey", key: publicKey, randomness: new Uint8Array(SEAL_RANDOM_BYTES) }, secretKey],
  ].map(([wrapping, opening]) => ({
    frame: transitWrap(crypto, { network, hint, ...wrapping }, { type: "close" }),
    line: { kind: wrapping.kind, network, key: opening },
  }));
  return {
    make(dice) {
      const sample = dice.pick(samples);
      return { sample, bytes: mutateBytes(dice, sample.frame) };
    },
    feed({ sample, bytes }) {
      const drops = [];
      const opened = takeFrames(
        crypto,
        () => sample.line,
        ({ dropped }) => drops.push(dropped),
        [bytes],
      );
      expect(opened.length).toBe(hex(bytes) === hex(sample.frame) ? 1 : 0);
      return drops[0] !== "malformed_frame";
    },
  };
});

fuzz("messages", () => {
  const schema = schemaOf(decodeMessage);
  return {
    make: (dice) => concat(new Uint8Array(32), mutateCbor(dice, sampleOf(dice, schema))),
    feed(plaintext) {
      const decoded = decodeMessage(plaintext);
      if (decoded) expect(hex(encodeMessage(network, decoded.message))).toBe(hex(plaintext));
      return decoded;
    },
  };
});

fuzz("messages on a trunk", () => {
  const schema = schemaOf(decodeTrunkMessage);
  return {
    make: (dice) => mutateCbor(dice, sampleOf(dice, schema)),
    feed(bytes) {
      const message = decodeTrunkMessage(bytes);
      if (message) expect(hex(encodeTrunkMessage(message))).toBe(hex(bytes));
      return message;
    },
  };
});

fuzz("records", () => {
  const { alice } = team(["alice"]);
  alice.send("hello");
  const records = alice.records();
  return {
    make: (dice) => mutateBytes(dice, dice.pick(records)),
    feed(bytes) {
      const [malformed, events] = [alice.replica.drops.malformed_record, alice.replica.store.events.lastSeq()];
      takeRecords(alice.replica, [bytes]);
      expect(alice.replica.store.events.lastSeq()).toBe(events);
      return alice.replica.drops.malformed_record === malformed;
    },
  };
});

fuzz("events", () => {
  const { alice } = team(["alice"]);
  alice.send("hello", { tags: ["one", "two"] });
  const events = alice.records().map((bytes) => alice.replica.open(bytes).signed);
  return {
    make(dice) {
      const { scheme, signature, signedBytes } = dice.pick(events);
      const start = concat(Uint8Array.of(scheme === "hybrid" ? 1 : 0), signature);
      if (dice.chance(0.2)) return mutateBytes(dice, concat(start, signedBytes));
      return concat(start, mutateCbor(dice, decodeCbor(signedBytes)));
    },
    feed(plaintext) {
      const signed = decodeSignedEvent(plaintext);
      if (signed) expect(hex(encodeBody(signed.body))).toBe(hex(signed.signedBytes));
      return signed;
    },
  };
});

fuzz("rekeys", () => {
  const hint = "07".repeat(16);
  return {
    make(dice) {
      const entries = some(dice, 5, () => ({ id: noise(dice, 32), eventKey: noise(dice, 32) }));
      return mutateBytes(dice, encodeRekeys(hint, entries)[0]);
    },
    feed(plaintext) {
      const rekey = Rekey.decode(hint, plaintext);
      if (!rekey) return false;
      expect(encodeRekeys(hint, rekey.entries()).map(hex)).toEqual([hex(plaintext)]);
      for (const { id, eventKey } of rekey.entries()) expect(rekey.keysOf(id).map(hex)).toContain(hex(eventKey));
      return true;
    },
  };
});

fuzz("CBOR", () => ({
  make: (dice) => mutateCbor(dice, { a: [1, -300, 2 ** 40, "grüß", null], bb: { c: noise(dice, 30), d: [[true]] } }),
  feed(bytes) {
    const value = decodeCbor(bytes);
    if (value !== undefined) expect(hex(encodeCbor(value))).toBe(hex(bytes));
    return value !== undefined;
  },
}));

fuzz("sketches", () => ({
  make(dice) {
    const [ours, theirs] = [new Sketch(), new Sketch()];
    for (const digest of some(dice, 20, () => noise(dice, DIGEST_BYTES))) {
      // An entry that is taken out without having been put in makes symbols that no set has.
      const change = dice.chance(0.1) ? "remove" : "add";
      for (const sketch of dice.pick([[ours], [theirs], [ours, theirs]])) sketch[change](digest);
    }
    const symbols = Array.from({ length: 48 }, (_, at) =>
      theirs
        .toBytes()
        .subarray(at * SYMBOL_BYTES)
        .slice(0, SYMBOL_BYTES),
    );
    const [at, other] = [dice.between(0, 47), dice.pick(symbols)];
    const runs = symbols.with(at, dice.pick([other, mutateBytes(dice, symbols[at]), ours.fingerprint()]));
    return { ours: ours.toBytes(), runs: dice.chance(0.5) ? runs : [concat(...runs)] };
  },
  feed({ ours, runs }) {
    const decoder = new SketchDecoder(ours);
    const progress = runs.map((run) => decoder.feed(run)).at(-1);
    expect(decoder.theirsOnly.length + decoder.oursOnly.length).toBeLessThanOrEqual(decoder.received);
    return progress === "done";
  },
}));
