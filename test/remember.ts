/**
 * Most stories begin with the same seed and the same people, so they ask the post-quantum library the same questions
 * again and again. Here it answers each once. An answer is always the library's own, to those very bytes.
 */
import { vi } from "vitest";

const remembering = await vi.hoisted(async () => {
  const { createHash } = await import("node:crypto");
  const digestOf = (value) =>
    createHash("sha256")
      .update(value instanceof Uint8Array ? value : `${JSON.stringify(value)}`)
      .digest("base64");

  /** `isPure` tells a call that draws no randomness of its own. */
  return (operation, isPure = (..._inputs) => true) => {
    const answers = new Map();
    return (...inputs) => {
      if (!isPure(...inputs)) return operation(...inputs);
      const question = inputs.map(digestOf).join();
      if (!answers.has(question)) answers.set(question, operation(...inputs));
      return structuredClone(answers.get(question));
    };
  };
});

vi.mock("@noble/post-quantum/hybrid.js", async (original) => {
  const { ml_kem768_x25519: real } = await original();
  const keygen = remembering(real.keygen, (seed) => seed !== undefined);
  const encapsulate = remembering(real.encapsulate, (_key, randomness) => randomness !== undefined);
  return { ml_kem768_x25519: { ...real, keygen, encapsulate, decapsulate: remembering(real.decapsulate) } };
});

vi.mock("@noble/post-quantum/ml-dsa.js", async (original) => {
  const { ml_dsa65: real } = await original();
  const keygen = remembering(real.keygen, (seed) => seed !== undefined);
  const sign = remembering(real.sign, (_message, _key, options) => options?.extraEntropy === false);
  return { ml_dsa65: { ...real, keygen, sign, verify: remembering(real.verify) } };
});
