import { expect, test } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { concat, fromHex, NO_BYTES, toHex, utf8 } from "../../src/crypto/bytes.ts";
import { NONCE_BYTES } from "../../src/crypto/crypto.ts";
import { derive } from "../../src/crypto/derive.ts";
import {
  PREKEY_BYTES,
  prekeyFromSeed,
  prekeyId,
  SEAL_OVERHEAD_BYTES,
  SEAL_RANDOM_BYTES,
  seal,
  unseal,
} from "../../src/crypto/sealing.ts";
import { required } from "../../src/errors.ts";
import { readVectors } from "../vectors.ts";
import { BACK_ENDS, backEnd, bytesNamed, changedAt } from "./fixtures.ts";

const crypto = loadCrypto();
const bob = prekeyFromSeed(crypto, bytesNamed("bob"));
const eve = prekeyFromSeed(crypto, bytesNamed("eve"));
const plaintext = utf8("a group key");
const associated = utf8("its hint");
const randomness = bytesNamed("randomness", SEAL_RANDOM_BYTES);
const sealed = required(seal(crypto, bob.publicKey, plaintext, associated, randomness), "the seal");

/** X25519's part is the last 32 bytes of a prekey, and of the 1,120 that begin a seal. */
const X25519_IN_SEAL = [1088, 1120] as const;

test.for(BACK_ENDS)("sealing on %s agrees with the public X-Wing vectors", (name, context) => {
  const crypto = backEnd(context, name);
  type Vector = Record<"seed" | "sk" | "pk" | "eseed" | "ct" | "ss", string>;
  for (const vector of readVectors<Vector>(context, "xwing.json")) {
    const prekey = prekeyFromSeed(crypto, fromHex(vector.seed));
    expect([toHex(prekey.secretKey), toHex(prekey.publicKey)]).toEqual([vector.sk, vector.pk]);

    const key = derive(crypto, fromHex(vector.ss), "seal-key");
    const expected = concat(
      fromHex(vector.ct),
      crypto.encrypt(key, new Uint8Array(NONCE_BYTES), plaintext, associated),
    );
    expect(seal(crypto, prekey.publicKey, plaintext, associated, fromHex(vector.eseed))).toEqual(expected);
    expect(unseal(crypto, prekey.secretKey, expected, associated)).toEqual(plaintext);
  }
});

test("a seal opens only for its recipient, and only with its associated data", () => {
  expect(unseal(crypto, bob.secretKey, sealed, associated)).toEqual(plaintext);
  expect(unseal(crypto, eve.secretKey, sealed, associated)).toBeUndefined();
  expect(unseal(crypto, bob.secretKey, sealed, NO_BYTES)).toBeUndefined();
});

test("prekeys and seals have the stated sizes", () => {
  expect(bob.publicKey).toHaveLength(PREKEY_BYTES);
  expect(bob.id).toHaveLength(16);
  expect(sealed).toHaveLength(plaintext.length + SEAL_OVERHEAD_BYTES);
});

test("anyone can work out a prekey's id from its public half", () => {
  expect(prekeyId(crypto, bob.publicKey)).toEqual(bob.id);
  expect(eve.id).not.toEqual(bob.id);
});

test("a seal is refused with any byte changed", () => {
  const opens = (offset: number) => unseal(crypto, bob.secretKey, changedAt(sealed, offset), associated) !== undefined;
  expect([...sealed.keys()].filter(opens)).toEqual([]);
});

test("a seal is refused if the one bit that X25519 ignores has changed", () => {
  expect(unseal(crypto, bob.secretKey, changedAt(sealed, X25519_IN_SEAL[1] - 1, 7), associated)).toBeUndefined();
});

test("a seal that is cut, or has a small-order point, is refused without a throw", () => {
  const cuts = [0, 1, 1119, 1120, SEAL_OVERHEAD_BYTES, sealed.length - 1].map((length) => sealed.subarray(0, length));
  for (const hostile of [...cuts, Uint8Array.from(sealed).fill(0, ...X25519_IN_SEAL)]) {
    expect(unseal(crypto, bob.secretKey, hostile, associated)).toBeUndefined();
  }
});

test.each([
  ["is empty", NO_BYTES],
  ["is too long", concat(bob.publicKey, Uint8Array.of(0))],
  ["has an ML-KEM coefficient out of range", Uint8Array.from(bob.publicKey).fill(0xff, 0, 3)],
  ["has a small-order X25519 point", Uint8Array.from(bob.publicKey).fill(0, PREKEY_BYTES - 32)],
])("nothing is sealed to a prekey that %s", (_, publicKey) => {
  expect(seal(crypto, publicKey, plaintext, associated, randomness)).toBeUndefined();
});

test("too little randomness is our own mistake, and throws", () => {
  expect(() => seal(crypto, bob.publicKey, plaintext, associated, randomness.subarray(32))).toThrow(RangeError);
});
