/** The signatures on which Ed25519 libraries disagree. Both back ends must give the verdict stated for each. */
import { ED25519_TORSION_SUBGROUP, ed25519 } from "@noble/curves/ed25519.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { describe, expect, test } from "vitest";
import { concat, utf8 } from "../../src/crypto/bytes.ts";
import { BACK_ENDS, backEnd, bytesNamed, changedAt } from "./fixtures.ts";

const { Point } = ed25519;
const { Fn, Fp } = Point;

type Signed = [publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array];

/** The point `scalar * BASE + torsion`, and an encoding of it. */
function point(scalar: bigint, torsion = Point.ZERO, encoding?: Uint8Array) {
  return { scalar, torsion, bytes: encoding ?? Point.BASE.multiplyUnsafe(scalar).add(torsion).toBytes() };
}
type Known = ReturnType<typeof point>;

const secret = Fn.create(bytesToNumberLE(bytesNamed("secret")));
const nonce = Fn.create(bytesToNumberLE(bytesNamed("nonce")));
const torsions = ED25519_TORSION_SUBGROUP.map((hex) => Point.fromHex(hex));
const properTorsions = torsions.filter((torsion) => !torsion.is0());
const smallOrder = torsions.map((torsion) => point(0n, torsion));
const orderEight = torsions.find((torsion) => !torsion.double().double().is0());

/** Second encodings of small-order points: y + p in place of y, or a sign on an x of zero. */
const nonCanonical = [Fp.ORDER, Fp.ORDER + 1n]
  .flatMap((y) => [y, y | (1n << 255n)])
  .concat([1n, Fp.ORDER - 1n].map((y) => y | (1n << 255n)))
  .map((value) => numberToBytesLE(value, 32))
  .map((bytes) => point(0n, Point.fromBytes(bytes, true), bytes));

/**
 * Signs with any key and R. The result always meets the cofactored equation. The message is searched for, so that it
 * meets the cofactorless one too or does not: then nothing but the rule under test can refuse it.
 */
function craft(key: Known, r: Known, equation: "holds" | "fails"): Signed {
  for (let attempt = 0; attempt < 1000; attempt++) {
    const message = utf8(`message ${attempt}`);
    const challenge = Fn.create(bytesToNumberLE(sha512(concat(r.bytes, key.bytes, message))));
    const holds = r.torsion.add(key.torsion.multiplyUnsafe(challenge % 8n)).is0();
    if (holds !== (equation === "holds")) continue;
    const signature = concat(r.bytes, numberToBytesLE(Fn.create(r.scalar + challenge * key.scalar), 32));
    expect(ed25519.verify(signature, message, key.bytes, { zip215: true })).toBe(true);
    return [key.bytes, message, signature];
  }
  throw new Error("No message gives this case");
}

const honest = craft(point(secret), point(nonce), "holds");
const [publicKey, message, signature] = honest;
const mixedKey = point(secret, orderEight);

function withS(change: (s: bigint) => bigint): Signed {
  const s = change(bytesToNumberLE(signature.subarray(32)));
  return [publicKey, message, concat(signature.subarray(0, 32), numberToBytesLE(s, 32))];
}

const accepted: Record<string, Signed[]> = {
  "an honest signature": [honest],
  "a mixed-order key where the cofactorless equation holds": properTorsions.map((torsion) =>
    craft(point(secret, torsion), point(nonce), "holds"),
  ),
  "a mixed-order key and R where the cofactorless equation holds": properTorsions.map((torsion) =>
    craft(mixedKey, point(nonce, torsion), "holds"),
  ),
};

const refused: Record<string, Signed[]> = {
  "a small-order key": smallOrder.map((key) => craft(key, point(nonce), "holds")),
  "a non-canonical key": nonCanonical.map((key) => craft(key, point(nonce), "holds")),
  "the identity as R": [craft(point(secret), point(0n), "holds")],
  "a small-order R": smallOrder.map((r) => craft(mixedKey, r, "holds")),
  "a non-canonical R": nonCanonical.map((r) => craft(mixedKey, r, "holds")),
  "a mixed-order R where only the cofactored equation holds": properTorsions.map((torsion) =>
    craft(point(secret), point(nonce, torsion), "fails"),
  ),
  "a mixed-order key where only the cofactored equation holds": properTorsions.map((torsion) =>
    craft(point(secret, torsion), point(nonce), "fails"),
  ),
  "S plus a multiple of the group's order": [1n, 2n, 8n, 14n].map((times) => withS((s) => s + times * Fn.ORDER)),
  "an S of zero, of the group's order, or of all ones": [0n, Fn.ORDER, 2n ** 256n - 1n].map((s) => withS(() => s)),
  "a key with any byte changed": [...publicKey.keys()].map((at) => [changedAt(publicKey, at), message, signature]),
  "a signature with any byte changed": [...signature.keys()].map((at) => [
    publicKey,
    message,
    changedAt(signature, at),
  ]),
  "a key or signature of the wrong length": [
    [publicKey.subarray(1), message, signature],
    [concat(publicKey, Uint8Array.of(0)), message, signature],
    [publicKey, message, signature.subarray(0, 63)],
    [publicKey, message, concat(signature, Uint8Array.of(0))],
  ],
};

describe.each(BACK_ENDS)("%s", (name) => {
  test.for(Object.entries(accepted))("accepts %s", ([, cases], context) => {
    const crypto = backEnd(context, name);
    for (const signed of cases) expect(crypto.verify(...signed)).toBe(true);
  });

  test.for(Object.entries(refused))("refuses %s", ([, cases], context) => {
    const crypto = backEnd(context, name);
    for (const signed of cases) expect(crypto.verify(...signed)).toBe(false);
  });
});
