import { expect, test } from "vitest";
import { judge } from "../../scripts/soak/judge.mjs";

const MIB = 2 ** 20;
const growing = (heapMibAt, handlesAt) => {
  const sample = (_, at) => ({ nodejs_heap_size_used_bytes: heapMibAt(at) * MIB, process_open_fds: handlesAt(at) });
  return judge(Array.from({ length: 100 }, sample)).flatMap(({ name, isFlat }) => (isFlat ? [] : name));
};

test("the soak tells a leak from warming up, garbage and churn", () => {
  const heap = (at) => Math.min(at, 20) + 5 * (at % 7);
  const handles = (at) => 30 + (at % 9);
  expect(growing(heap, handles)).toEqual([]);
  expect(growing((at) => heap(at) + at / 5, handles)).toEqual(["heap MiB"]);
  expect(growing(heap, (at) => handles(at) + Math.floor(at / 8))).toEqual(["file handles"]);
});
