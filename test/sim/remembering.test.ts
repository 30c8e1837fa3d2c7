import { expect, test } from "vitest";
import { loadCrypto } from "../../sim/index.ts";
import { remembering } from "../../sim/world/remembering.ts";

const bytes = (length, value) => new Uint8Array(length).fill(value);
const flipped = (original) => original.map((byte, index) => (index === 7 ? byte ^ 1 : byte));

function watchedLibrary() {
  const crypto = loadCrypto();
  const asked = [];
  const watched = Object.entries(crypto.postQuantum).map(([name, work]) => [
    name,
    (...question) => {
      asked.push(name);
      return work(...question);
    },
  ]);
  const { postQuantum } = remembering({ ...crypto, postQuantum: Object.fromEntries(watched) });
  return { library: crypto.postQuantum, remembered: postQuantum, asked };
}

test("a signature that the library made is good at once, and any other is left to the library", () => {
  const { library, remembered, asked } = watchedLibrary();
  const [alice, bob] = [1, 2].map((seed) => remembered.mlDsaKeys(bytes(32, seed)));
  const message = bytes(20, 3);
  const signature = remembered.sign(alice.secretKey, message);
  expect(signature).toEqual(library.sign(alice.secretKey, message));
  expect(remembered.verify(alice.publicKey, message, signature)).toBe(true);
  expect(asked).not.toContain("verify");

  expect(remembered.verify(bob.publicKey, message, signature)).toBe(false);
  expect(remembered.verify(alice.publicKey, flipped(message), signature)).toBe(false);
  expect(remembered.verify(alice.publicKey, message, flipped(signature))).toBe(false);
  expect(asked.filter((name) => name === "verify")).toHaveLength(3);
});

test("only the key that an encapsulation was made for is given its secret", () => {
  const { library, remembered, asked } = watchedLibrary();
  const [alice, bob] = [1, 2].map((seed) => remembered.xWingKeys(bytes(32, seed)));
  const { cipherText, sharedSecret } = remembered.encapsulate(alice.publicKey, bytes(64, 3));
  expect(remembered.decapsulate(alice.secretKey, cipherText)).toEqual(library.decapsulate(alice.secretKey, cipherText));
  expect(asked).not.toContain("decapsulate");
  expect(remembered.decapsulate(bob.secretKey, cipherText)).not.toEqual(sharedSecret);
  expect(remembered.decapsulate(alice.secretKey, flipped(cipherText))).not.toEqual(sharedSecret);
});

test("a device that wipes its key does not wipe the answer that the next one gets", () => {
  const { library, remembered, asked } = watchedLibrary();
  remembered.mlDsaKeys(bytes(32, 1)).secretKey.fill(0);
  expect(remembered.mlDsaKeys(bytes(32, 1))).toEqual(library.mlDsaKeys(bytes(32, 1)));
  expect(asked).toEqual(["mlDsaKeys"]);
});
