import { asBuffer } from "../../src/crypto/bytes.ts";
import type { Invariant } from "./define.ts";

/**
 * No key and nonce encrypt two different things, on any devices, across restarts and rolled-back folders. Encrypting
 * the very same thing again gives the very same bytes, which tells an observer nothing new.
 */
export const nonces: Invariant = ({ world, violated }) => {
  const tagsByKey = new Map<string, Map<string, number>>();
  world.events.on("encrypt", (device, key, nonce, _plaintext, _associated, ciphertext) => {
    // The tag that ends a ciphertext is already a digest of the plaintext and the associated data.
    const tag = asBuffer(ciphertext).readInt32BE(ciphertext.length - 4);
    const [keyText, nonceText] = [asBuffer(key).toString("latin1"), asBuffer(nonce).toString("latin1")];
    const tags = tagsByKey.get(keyText) ?? new Map<string, number>();
    if ((tags.get(nonceText) ?? tag) !== tag) violated(`${device} reused a key and nonce`);
    tagsByKey.set(keyText, tags.set(nonceText, tag));
  });
  return {};
};
