import { SealsyncError } from "../errors.ts";
import type { Crypto } from "./crypto.ts";
import { noble } from "./noble.ts";
import { loadSodium } from "./sodium.ts";

/** The chosen back end, or with no choice the fastest one that loads. */
export function loadCrypto(choice?: Crypto["name"]): Crypto {
  if (choice === "noble") return noble;
  const sodium = loadSodium();
  if (sodium === undefined && choice === "sodium-native") {
    throw new SealsyncError(
      "bad_input",
      'The package sodium-native does not load here. Run "npm install --include=optional", or choose noble.',
    );
  }
  return sodium ?? noble;
}
