import { expect, test } from "vitest";
import { runCases } from "./harness.ts";
import { mutateBytes } from "./mutate.ts";

/** A parser of `length ‖ bytes` that has a fault where the length claims more than there is. */
const withFault = (fault) => ({
  make: (dice) => mutateBytes(dice, Uint8Array.of(3, 1, 2, 3)),
  feed: ([length, ...rest]) => (length > rest.length ? fault(length) : length === rest.length),
});

test("a sound parser passes, with the same cases each time", () => {
  const sound = withFault(() => false);
  expect(runCases("sound", sound)).toEqual(runCases("sound", sound));
});

test("a crash, a hang and a large allocation are each found, with the case and its seed", () => {
  const crash = (length) => new DataView(new ArrayBuffer(1)).getUint8(length);
  expect(() => runCases("crash", withFault(crash))).toThrow(/^Case \d+ of SEALSYNC_FUZZ_SEED=\d+: Offset is outside/);
  const hang = () => {
    for (;;);
  };
  expect(() => runCases("hang", { ...withFault(hang), hangMs: 200 })).toThrow("timed out");
  const allocate = (length) => new Uint8Array(length << 22);
  expect(() => runCases("allocation", withFault(allocate))).toThrow("allocated too much");
});

test("cases that never get past the first check prove nothing, and fail", () => {
  expect(() => runCases("shallow", { make: () => 0, feed: () => false })).toThrow("all end alike");
});
