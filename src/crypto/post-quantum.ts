/** The post-quantum primitives, which both back ends take from one library. */
import { ml_kem768_x25519 as xWing } from "@noble/post-quantum/hybrid.js";
import { ml_dsa65 } from "@noble/post-quantum/ml-dsa.js";
import type { PostQuantum } from "./crypto.ts";

export const postQuantum: PostQuantum = {
  xWingKeys: (seed) => xWing.keygen(seed),
  encapsulate: (publicKey, randomness) => unlessRefused(() => xWing.encapsulate(publicKey, randomness)),
  decapsulate: (secretKey, cipherText) => unlessRefused(() => xWing.decapsulate(cipherText, secretKey)),
  mlDsaKeys: (seed) => ml_dsa65.keygen(seed),
  sign: (secretKey, message) => ml_dsa65.sign(message, secretKey, { extraEntropy: false }),
  verify: (publicKey, message, signature) =>
    unlessRefused(() => ml_dsa65.verify(signature, message, publicKey)) ?? false,
};

/** The library throws on a wrong length, a coefficient out of range and an X25519 point of small order. */
function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
