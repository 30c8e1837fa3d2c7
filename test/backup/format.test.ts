import fc from "fast-check";
import { expect, test } from "vitest";
import { seededRandom } from "../../sim/world/dice.ts";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { toHex } from "../../src/crypto/bytes.ts";
import { SealsyncError } from "../../src/errors.ts";
import { BACKUP_CHUNK_BYTES_MAX } from "../../src/limits.ts";
import { ChunkWriter, readSections } from "../../src/peer/backup/chunks.ts";
import { HEADER_BYTES, readHeader, unlock, writeHeader } from "../../src/peer/backup/header.ts";
import { survey } from "../../src/peer/backup/restore.ts";
import { section } from "../../src/peer/backup/sections.ts";
import { encodeCbor } from "../../src/wire/cbor.ts";
import { encodeAs } from "../../src/wire/fields.ts";
import { thrownBy } from "../team.ts";
import { damage, damaged, fuzzing } from "./damage.ts";

const crypto = loadCrypto();
const random = seededRandom(1, "backup format");
const stretching = { salt: random(16), memoryKib: 8, passes: 1 };
const [stretched, network, user] = [random(32), toHex(random(32)), toHex(random(32))];
const sections = [
  { type: "records", network, records: [random(100), random(90)] },
  { type: "records", network, records: [random(100), random(90)] },
  { type: "secrets", network, secrets: [{ type: "peer_secret", seed: random(32), user }] },
];

/** The header, a chunk for each plaintext, and the end. */
function piecesOf(plaintexts, key = stretched, costs = stretching) {
  const header = writeHeader(crypto, costs, key);
  const writer = new ChunkWriter(crypto, header.key);
  return [header.bytes, ...plaintexts.map((plaintext) => writer.chunk(plaintext)), writer.end()];
}

const plaintexts = sections.map((each) => encodeAs(section, each));
const pieces = piecesOf(plaintexts);
const whole = Buffer.concat(pieces);

function read(file, key = stretched) {
  const readAt = (position, length) => {
    if (length > BACKUP_CHUNK_BYTES_MAX) throw new Error(`A read of ${length} bytes`);
    return file.subarray(position, position + length);
  };
  return [...readSections(crypto, unlock(crypto, readHeader(crypto, readAt), key), readAt, HEADER_BYTES)];
}

const refusalOf = (...parts) => thrownBy(() => read(Buffer.concat(parts)));

test("a backup reads back as it was written, and shows none of it", () => {
  expect(read(whole)).toEqual(sections);
  for (const part of [network, toHex(sections[0].records[0])]) expect(toHex(whole)).not.toContain(part);
});

test("a backup that is cut at any byte says that it is cut", () => {
  const codes = Array.from(whole, (_, length) => refusalOf(whole.subarray(0, length)).code);
  expect(new Set(codes)).toEqual(new Set(["backup_cut"]));
});

test("any flipped bit is called damage, and never a cut, a wrong passphrase or a newer version", () => {
  for (let bit = 0; bit < 8 * whole.length; bit++) {
    const { code } = refusalOf(damaged(whole, [{ kind: "flip", at: bit >> 3, value: bit % 8 }]));
    expect(code, `bit ${bit}`).toBe(bit < 8 * 16 ? "not_a_backup" : "backup_damaged");
  }
});

test("chunks that are swapped, repeated, left out, added or taken from another backup are noticed", () => {
  const [header, first, second, third, end] = pieces;
  expect(refusalOf(header, second, first, third, end).message).toMatch(/out of order/);
  expect(refusalOf(header, first, first, second, third, end).message).toMatch(/out of order/);
  expect(refusalOf(header, first, second, end).message).toMatch(/out of order/);
  expect(refusalOf(whole, Buffer.of(0)).message).toMatch(/after its end/);
  expect(refusalOf(header, first, piecesOf(plaintexts, random(32))[2], third, end).message).toMatch(/has changed/);
});

test("a wrong passphrase is told from damage, and so is a newer version, cost or kind of section", () => {
  expect(thrownBy(() => read(whole, random(32))).code).toBe("wrong_passphrase");
  expect(refusalOf(whole.subarray(0, 16), Buffer.of(2, 0xfd), whole.subarray(18)).code).toBe("backup_too_new");
  expect(refusalOf(...piecesOf([], stretched, { ...stretching, memoryKib: 2 ** 31 })).code).toBe("backup_too_new");
  expect(refusalOf(...piecesOf([encodeCbor({ type: "chunks" })])).code).toBe("backup_too_new");
});

const isRefusal = (error) => error instanceof SealsyncError && /^(backup_|not_a_backup)/.test(error.code);

test("fuzz: whatever is done to the file, it is refused by name", () => {
  const property = fc.property(damage(whole.length), (harms) => {
    const file = damaged(whole, harms);
    fc.pre(!file.equals(whole));
    expect(refusalOf(file)).toSatisfy(isRefusal);
  });
  fc.assert(property, fuzzing(1000));
});

test("fuzz: whatever a writer who has the passphrase puts in a chunk, it is read exactly or refused by name", () => {
  const chunk = fc
    .constantFrom(...plaintexts)
    .chain((each) => damage(each.length).map((harms) => damaged(each, harms)));
  const property = fc.property(chunk, (plaintext) => {
    let found = [];
    try {
      found = read(Buffer.concat(piecesOf([plaintext])));
      survey(found);
    } catch (error) {
      expect(error).toSatisfy(isRefusal);
    }
    for (const each of found) expect(toHex(encodeAs(section, each))).toBe(toHex(plaintext));
  });
  fc.assert(property, fuzzing(1000));
});
