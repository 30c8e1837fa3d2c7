import { createHash } from "node:crypto";
import type { TestContext } from "vitest";
import type { Crypto } from "../../src/crypto/crypto.ts";
import { noble } from "../../src/crypto/noble.ts";
import { loadSodium } from "../../src/crypto/sodium.ts";

export const BACK_ENDS = ["noble", "sodium-native"] as const;

/** Skips the test if the back end is not installed. */
export function backEnd(context: TestContext, name: Crypto["name"]): Crypto {
  if (name === "noble") return noble;
  return loadSodium() ?? context.skip("the optional package sodium-native does not load here");
}

/** Bytes that look random, and are the same for the same name. */
export function bytesNamed(name: string, length = 32): Uint8Array {
  return createHash("shake256", { outputLength: length }).update(name).digest();
}

/** A copy in which one bit of the byte at `offset` differs. */
export function changedAt(bytes: Uint8Array, offset: number, bit = offset % 8): Uint8Array {
  return Uint8Array.from(bytes, (byte, index) => (index === offset ? byte ^ (1 << bit) : byte));
}
