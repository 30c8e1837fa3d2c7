import fc from "fast-check";
import { expect, test } from "vitest";
import { copy } from "../../src/app/copy.ts";
import { Fold } from "../../src/app/fold.ts";

const byPlace = (a, b) => a.clock - b.clock || (a.id < b.id ? -1 : 1);
const idOf = (number) => String(number).padStart(6, "0");

/** Depends on order, keeps its events and changes them later, as an app's handlers do. */
function apply(state, event) {
  state.push(event.data);
  state[event.data.value % state.length].touches.push(event.id);
}

test("after any mix of arrivals, edits, removals and expiry, the state is the fold of what stands", () => {
  const some = fc.nat(400);
  const step = fc.oneof(
    fc.record({ do: fc.constant("append"), count: fc.nat(150), ttl: fc.option(some, { nil: undefined, freq: 2 }) }),
    fc.record({ do: fc.constantFrom("put", "remove", "revive"), which: some, value: some }),
    fc.record({ do: fc.constantFrom("wait", "read"), value: fc.nat(100) }),
  );
  const holds = fc.property(fc.array(step, { maxLength: 30, size: "max" }), (steps) => {
    const fold = new Fold([], apply);
    const standing = new Map();
    let [made, now] = [0, 0];
    const put = (number, value, expires_at = undefined) => {
      const event = { id: idOf((number * 7919) % 10007), clock: number >> 2, expires_at, data: { value, touches: [] } };
      standing.set(event.id, event);
      fold.put(event);
    };
    for (const step of [...steps, { do: "read" }]) {
      const old = [...standing.values()][step.which % standing.size];
      if (step.do === "append")
        for (let left = step.count; left > 0; left--) put(made++, left, step.ttl && now + step.ttl);
      if (step.do === "put") put(step.which, step.value);
      if (step.do === "wait") now += step.value;
      if (old && step.do !== "put") fold.remove(old.id);
      if (old && step.do === "remove") standing.delete(old.id);
      if (old && step.do === "revive") fold.put(old);
      if (step.do !== "read") continue;
      fold.expire(now);
      const expected = [];
      const events = [...standing.values()].filter(({ expires_at }) => !(expires_at <= now)).sort(byPlace);
      for (const event of structuredClone(events)) apply(expected, event);
      const state = fold.state();
      expect(JSON.stringify(state)).toBe(JSON.stringify(expected));
      state.length = 0;
    }
  });
  fc.assert(holds, { seed: 1, numRuns: 120 });
});

test("a new event is applied once, and a late one costs a small multiple of those after it", () => {
  let applied = 0;
  const fold = new Fold({}, () => applied++);
  const costOf = (...clocks) => {
    applied = 0;
    for (const clock of clocks) fold.put({ id: idOf(clock), clock });
    fold.state();
    return applied;
  };
  expect(costOf(...Array(5000).keys())).toBe(5000);
  for (let clock = 5000; clock < 5300; clock++) expect(costOf(clock)).toBe(1);
  for (const depth of [1, 70, 200, 1000]) expect(costOf(5300 - depth)).toBeLessThanOrEqual(4 * depth + 64);
  expect(costOf(0, 1, 2)).toBe(5300);
});

test("a copy keeps shared parts, prototypes and odd keys, at any depth, and refuses what it cannot keep", () => {
  const shared = JSON.parse('{"__proto__": {"admin": true}}');
  const original = { a: new Map([[shared, new Set([shared])]]), b: shared, bare: Object.create(null), at: new Date(5) };
  const made = copy(original);
  expect(made).toEqual(original);
  expect(made.b).not.toBe(shared);
  expect([made.a.get(made.b).has(made.b), made.b.admin, made.bare.constructor]).toEqual([true, undefined, undefined]);

  let chain = {};
  for (let depth = 0; depth < 30_000; depth++) chain = { chain };
  expect(copy(chain).chain === chain.chain).toBe(false);
  expect(() => copy({ place: new URL("http://localhost") })).toThrow(/cannot copy a URL/);
});
