import { createHash } from "node:crypto";

/**
 * Makes a check of a signature that does the work once for each distinct input. Hundreds of peers on one core check
 * the same signatures, which would be most of the run's cost. Verdicts and virtual time are the same either way.
 */
export function remembering(verify) {
  const verdicts = new Map();
  return (...inputs) => {
    const hash = createHash("sha256");
    for (const input of inputs) hash.update(`${input.length}:`).update(input);
    const key = hash.digest("base64");
    if (!verdicts.has(key)) verdicts.set(key, verify(...inputs));
    return verdicts.get(key);
  };
}
