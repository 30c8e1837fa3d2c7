/** Ways to harm a file. */
import fc from "fast-check";

/** A quick run is always the same. `SEALSYNC_FUZZ_RUNS` asks for a long one, in which `cost` slow runs count as one. */
export function fuzzing(quickRuns, cost = 1) {
  const runs = Number(process.env.SEALSYNC_FUZZ_RUNS);
  return { seed: Number(process.env.SEALSYNC_FUZZ_SEED ?? 1), numRuns: runs ? Math.ceil(runs / cost) : quickRuns };
}

/** A few harms to a file of this length. */
export const damage = (length, kinds = ["flip", "set", "fill", "cut", "drop", "repeat"]) =>
  fc.array(
    fc.record({
      kind: fc.constantFrom(...kinds),
      at: fc.noBias(fc.nat(length - 1)),
      value: fc.nat(255),
      span: fc.nat(Math.min(length, 8192)),
    }),
    { minLength: 1, maxLength: 4 },
  );

/** Returns a harmed copy. */
export function damaged(original, harms) {
  let bytes = Buffer.from(original);
  for (const { kind, at, value = 0, span = 0 } of harms.filter((harm) => harm.at < bytes.length)) {
    if (kind === "flip") bytes[at] ^= 1 << (value % 8);
    if (kind === "set") bytes[at] = value;
    if (kind === "fill") bytes.subarray(at, at + span).fill(value);
    if (kind === "cut") bytes = bytes.subarray(0, at);
    if (kind === "drop") bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + span)]);
    if (kind === "repeat") bytes = Buffer.concat([bytes.subarray(0, at + span), bytes.subarray(at)]);
  }
  return bytes;
}
