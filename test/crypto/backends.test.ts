import { createPrivateKey, sign as signWithOpenSsl } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { concat, fromHex, NO_BYTES, toHex } from "../../src/crypto/bytes.ts";
import { KEY_BYTES, NONCE_BYTES, TAG_BYTES } from "../../src/crypto/crypto.ts";
import { noble } from "../../src/crypto/noble.ts";
import { BACK_ENDS, backEnd, bytesNamed, changedAt } from "./fixtures.ts";

const exactly = (length: number) => fc.uint8Array({ minLength: length, maxLength: length });

/** Views into the middle of a larger array, as the fields of a frame are. */
const data = fc.uint8Array({ maxLength: 700, size: "max" }).map((bytes) => bytes.subarray(3));

describe("the two back ends give the same bytes", () => {
  test("for hashes, with and without a key", (context) => {
    const sodium = backEnd(context, "sodium-native");
    const property = fc.property(data, fc.option(exactly(KEY_BYTES), { nil: undefined }), (input, key) => {
      expect(sodium.hash(input, key)).toStrictEqual(noble.hash(input, key));
    });
    fc.assert(property, { seed: 1, examples: [[NO_BYTES, undefined]] });
  });

  test("for encryption and decryption", (context) => {
    const sodium = backEnd(context, "sodium-native");
    const property = fc.property(exactly(KEY_BYTES), exactly(NONCE_BYTES), data, data, (key, nonce, text, bound) => {
      const ciphertext = noble.encrypt(key, nonce, text, bound);
      expect(sodium.encrypt(key, nonce, text, bound)).toStrictEqual(ciphertext);
      expect(sodium.decrypt(key, nonce, ciphertext, bound)).toStrictEqual(Buffer.from(text));
      expect(noble.decrypt(key, nonce, ciphertext, bound)).toStrictEqual(Buffer.from(text));
    });
    fc.assert(property, { seed: 2, examples: [[bytesNamed("key"), bytesNamed("n", NONCE_BYTES), NO_BYTES, NO_BYTES]] });
  });

  test("for keys and signatures", (context) => {
    const sodium = backEnd(context, "sodium-native");
    const property = fc.property(exactly(32), data, (seed, message) => {
      const keys = noble.keysFromSeed(seed);
      const signature = noble.sign(keys, message);
      expect(sodium.keysFromSeed(seed)).toStrictEqual(keys);
      expect(sodium.sign(keys, message)).toStrictEqual(signature);
      expect(sodium.verify(keys.publicKey, message, signature)).toBe(true);
      expect(noble.verify(keys.publicKey, message, signature)).toBe(true);
    });
    fc.assert(property, { seed: 3, numRuns: 40, examples: [[bytesNamed("seed"), NO_BYTES]] });
  });
});

describe.each(BACK_ENDS)("%s", (name) => {
  const key = bytesNamed("key");
  const nonce = bytesNamed("nonce", NONCE_BYTES);
  const message = bytesNamed("message", 70);
  const associated = bytesNamed("associated", 9);

  test("refuses a ciphertext if any byte of it, its key, its nonce or its associated data has changed", (context) => {
    const crypto = backEnd(context, name);
    const inputs = [key, nonce, crypto.encrypt(key, nonce, message, associated), associated] as const;
    expect(crypto.decrypt(...inputs)).toEqual(message);
    for (const [position, input] of inputs.entries()) {
      for (const offset of input.keys()) {
        expect(crypto.decrypt(...inputs.with(position, changedAt(input, offset)))).toBeUndefined();
      }
    }
  });

  test("refuses a ciphertext that is cut, even to less than a tag", (context) => {
    const crypto = backEnd(context, name);
    const ciphertext = crypto.encrypt(key, nonce, message, associated);
    expect(ciphertext).toHaveLength(message.length + TAG_BYTES);
    for (const length of ciphertext.keys()) {
      expect(crypto.decrypt(key, nonce, ciphertext.subarray(0, length), associated)).toBeUndefined();
    }
  });

  test("signs as OpenSSL does", (context) => {
    const crypto = backEnd(context, name);
    const pkcs8 = Buffer.from(concat(fromHex("302e020100300506032b657004220420"), key));
    const expected = signWithOpenSsl(null, message, createPrivateKey({ key: pkcs8, format: "der", type: "pkcs8" }));
    expect(toHex(crypto.sign(crypto.keysFromSeed(key), message))).toBe(toHex(expected));
  });

  test("is loaded when asked for", (context) => {
    backEnd(context, name);
    expect(loadCrypto(name).name).toBe(name);
  });
});

test("sodium-native is the default where it loads", (context) => {
  backEnd(context, "sodium-native");
  expect(loadCrypto().name).toBe("sodium-native");
});

test("without sodium-native the default is noble, and asking for it says what to do", async (context) => {
  const requireNothing = (name: string) => {
    throw new Error(`Cannot find module '${name}'`);
  };
  vi.resetModules();
  vi.doMock("node:module", () => ({ createRequire: () => requireNothing }));
  context.onTestFinished(() => vi.doUnmock("node:module"));
  const bare = await import("../../src/crypto/backend.ts");

  expect(bare.loadCrypto().name).toBe("noble");
  expect(() => bare.loadCrypto("sodium-native")).toThrow(/npm install/);
});
