import { createHash } from "node:crypto";
import { asBuffer, concat } from "../../src/crypto/bytes.ts";
import type { Invariant } from "./define.ts";

/**
 * No key and nonce encrypt two different things, on any devices, across restarts and rolled-back folders. Encrypting
 * the very same thing again gives the very same bytes, which tells an observer nothing new.
 */
export const nonces: Invariant = ({ world, violated }) => {
  const uses = new Map<string, { device: string; digest: string }>();
  world.events.on("encrypt", (device, key, nonce, plaintext, associated) => {
    const pair = asBuffer(concat(key, nonce)).toString("latin1");
    const digest = createHash("sha256")
      .update(`${associated.length} `)
      .update(associated)
      .update(plaintext)
      .digest("binary");
    const earlier = uses.get(pair);
    if (earlier === undefined) uses.set(pair, { device, digest });
    else if (earlier.digest !== digest) violated(`${device} reused a key and nonce that ${earlier.device} had used`);
  });
  return {};
};
