import fc from "fast-check";
import { expect, test } from "vitest";
import { Needles } from "../../sim/invariants/needles.ts";
import { DeviceClock } from "../../sim/world/clock.ts";
import { Dice } from "../../sim/world/dice.ts";
import { Scheduler } from "../../sim/world/scheduler.ts";
import { GOOD_LINKS, Wire } from "../../sim/world/wire.ts";

test("tasks run by time, then in the order in which they were set, unless cancelled", () => {
  fc.assert(
    fc.property(fc.array(fc.record({ delay: fc.nat(20), isCancelled: fc.boolean() }), { size: "medium" }), (tasks) => {
      const scheduler = new Scheduler();
      const ran = [];
      for (const [index, { delay, isCancelled }] of tasks.entries()) {
        const cancel = scheduler.after(delay, () => ran.push([scheduler.now, index]));
        if (isCancelled) cancel();
      }
      while (scheduler.step(20));
      const due = tasks.flatMap(({ delay, isCancelled }, index) => (isCancelled ? [] : [[delay, index]]));
      expect(ran).toEqual(due.sort((a, b) => a[0] - b[0]));
    }),
  );
});

test("a timer that re-arms itself at once is an error, not a hang", () => {
  const scheduler = new Scheduler();
  const spin = () => scheduler.after(0, spin);
  spin();
  expect(() => {
    while (scheduler.step(1));
  }).toThrow("busy loop");
});

test("in sleep the wall clock runs on, while timers and the steady clock wait", () => {
  const scheduler = new Scheduler();
  const runTo = (time) => {
    while (scheduler.step(time));
  };
  const clock = new DeviceClock(scheduler);
  const startedAt = clock.wallMs();
  const fired = [];
  clock.after(100, () => fired.push([clock.steadyMs(), clock.wallMs() - startedAt]));
  runTo(30);
  clock.sleep();
  runTo(1030);
  clock.wake();
  runTo(2000);
  expect(fired).toEqual([[100, 1100]]);
});

/** The arrivals of a thousand frames of 100 bytes, sent a millisecond apart. */
function carry(quality) {
  const [wire, dice] = [new Wire(), new Dice("wire")];
  return Array.from({ length: 1000 }, (_, now) => wire.carry(100, now, { ...GOOD_LINKS, ...quality }, dice));
}
const overtaken = (arrivals) => arrivals.flat().filter((time, index, all) => time > all[index + 1]).length;

test("jitter varies the delay and keeps the order; reordering does not keep it", () => {
  const arrivals = carry({ latencyMs: 20, jitterMs: 50 });
  const delays = arrivals.map(([time], sentAt) => time - sentAt);
  expect(Math.min(...delays)).toBeGreaterThanOrEqual(20);
  expect(Math.max(...delays)).toBe(70);
  expect(overtaken(arrivals)).toBe(0);
  expect(overtaken(carry({ reorder: 0.2 }))).toBeGreaterThan(100);
});

test("frames are lost and repeated at the rates asked for", () => {
  expect(carry({}).flat()).toHaveLength(1000);
  expect(carry({ loss: 0.2 }).flat().length / 1000).toBeCloseTo(0.8, 1);
  expect(carry({ duplicate: 0.2 }).flat().length / 1000).toBeCloseTo(1.2, 1);
});

test("frames queue on a slow link", () => {
  expect(carry({ bytesPerSecond: 10_000, jitterMs: 0 }).at(-1)).toEqual([10_020]);
});

test("a needle is found wherever it lies, and not once a byte of it differs", () => {
  const needle = fc.uint8Array({ minLength: 8, maxLength: 40 });
  fc.assert(
    fc.property(needle, fc.uint8Array(), fc.uint8Array(), fc.nat(), (bytes, before, after, at) => {
      const needles = new Needles();
      needles.add(bytes, "it");
      expect(needles.findIn(Buffer.concat([before, bytes, after]))).toBe("it");
      expect(needles.findIn(bytes.with(at % bytes.length, bytes[at % bytes.length] ^ 1))).toBeUndefined();
    }),
  );
});
