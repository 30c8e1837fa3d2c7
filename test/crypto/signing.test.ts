import { describe, expect, test } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { concat, NO_BYTES, toHex, utf8 } from "../../src/crypto/bytes.ts";
import { noble } from "../../src/crypto/noble.ts";
import { SIGNATURE_BYTES, SIGNING_KEY_BYTES, sign, signerFromSeed, verify } from "../../src/crypto/signing.ts";
import { backEnd, bytesNamed, changedAt } from "./fixtures.ts";

const crypto = loadCrypto();
const alice = signerFromSeed(crypto, bytesNamed("alice"));
const mallory = signerFromSeed(crypto, bytesNamed("mallory"));
const label = "event-signature";
const message = utf8("Bob may join");

describe.each(["ed25519", "hybrid"] as const)("a signature of scheme %s", (scheme) => {
  const signature = sign(crypto, alice, scheme, label, message);
  const passes = (candidate: Uint8Array, key = alice.publicKey) =>
    verify(crypto, key, scheme, label, message, candidate);

  test("verifies, and has the stated size", () => {
    expect(passes(signature)).toBe(true);
    expect(signature).toHaveLength(SIGNATURE_BYTES[scheme]);
    expect(alice.publicKey).toHaveLength(SIGNING_KEY_BYTES);
  });

  test("is the same every time, on either back end", (context) => {
    for (const other of [noble, backEnd(context, "sodium-native")]) {
      const again = sign(other, signerFromSeed(other, bytesNamed("alice")), scheme, label, message);
      expect(toHex(again)).toBe(toHex(signature));
    }
  });

  test("does not pass for another signer, label or message", () => {
    expect(passes(signature, mallory.publicKey)).toBe(false);
    expect(verify(crypto, alice.publicKey, scheme, "join-proof", message, signature)).toBe(false);
    expect(verify(crypto, alice.publicKey, scheme, label, utf8("Eve may join"), signature)).toBe(false);
  });

  test("cannot be claimed by pairing the signer's Ed25519 key with another ML-DSA key", () => {
    const grafted = concat(alice.publicKey.subarray(0, 32), mallory.publicKey.subarray(32));
    expect(passes(signature, grafted)).toBe(false);
  });

  test("is refused with any byte changed", () => {
    expect([...signature.keys()].filter((offset) => passes(changedAt(signature, offset)))).toEqual([]);
  });

  test("is refused, without a throw, if it or the key is junk of any length", () => {
    for (const junk of [NO_BYTES, signature.subarray(0, -1), concat(signature, Uint8Array.of(0))]) {
      expect(passes(junk)).toBe(false);
    }
    for (const junk of [NO_BYTES, alice.publicKey.subarray(0, 32), bytesNamed("junk", SIGNING_KEY_BYTES)]) {
      expect(passes(signature, junk)).toBe(false);
    }
  });
});

describe("a hybrid signature", () => {
  const signature = sign(crypto, alice, "hybrid", label, message);

  test("cannot be made with only one of the two secret keys", () => {
    for (const stolen of [{ ed25519: mallory.ed25519 }, { mlDsaSecretKey: mallory.mlDsaSecretKey }]) {
      const forged = sign(crypto, { ...alice, ...stolen }, "hybrid", label, message);
      expect(verify(crypto, alice.publicKey, "hybrid", label, message, forged)).toBe(false);
    }
  });

  test("has no half that passes as a plain signature", () => {
    const half = signature.subarray(0, SIGNATURE_BYTES.ed25519);
    expect(verify(crypto, alice.publicKey, "ed25519", label, message, half)).toBe(false);
  });

  test("is refused, without a throw, if its second half is not an ML-DSA encoding", () => {
    const malformed = Uint8Array.from(signature).fill(0xff, SIGNATURE_BYTES.ed25519);
    expect(verify(crypto, alice.publicKey, "hybrid", label, message, malformed)).toBe(false);
  });
});
