/** The typed layer, on real cores in a simulated world. */
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { defineApp, versioned } from "../../src/app/index.ts";
import { Gate } from "../../src/library/gate.ts";
import { networkOf } from "../../src/library/network.ts";
import { team } from "../team.ts";

const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });
const networkFor = (person) => networkOf({ gate: new Gate(), peer: () => person.peer });
const writeRaw = (person, type, data, more = {}) =>
  person.peer.events.write({ events: [{ type, data, ...more }] }).ids[0];

function storeFor(app, person, options = {}) {
  const skips = [];
  return Object.assign(app.on(networkFor(person), { ...options, onSkip: (skip) => skips.push(skip) }), { skips });
}

/** All that an iterable gives, until the test ends. */
function collect(begin) {
  const ending = new AbortController();
  const items = [];
  const reading = (async () => {
    for await (const item of begin({ signal: ending.signal })) items.push(item);
  })();
  onTestFinished(() => {
    ending.abort();
    return reading;
  });
  return items;
}

const first = z.object({ title: z.string() });
const second = z.object({ title: z.string(), priority: z.int() });
const oldApp = defineApp({ todo: first });
const newApp = defineApp({ todo: versioned(first).upgradeTo(second, ({ title }) => ({ title, priority: 0 })) });
const dataOf = async (store) => (await store.list()).events.map(({ data }) => data);

test("a newer app reads and edits an older one's events, and the older one says what it cannot read", async () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const [older, newer] = [storeFor(oldApp, alice), storeFor(newApp, bob)];
  const bread = await older.write("todo", { title: "bread" });
  world.settle();
  const milk = await newer.write("todo", { title: "milk", priority: 2 }, { tags: ["shop"], causation: bread });
  world.settle();
  expect(await dataOf(newer)).toEqual([
    { title: "bread", priority: 0 },
    { title: "milk", priority: 2 },
  ]);
  expect(await newer.get(milk)).toMatchObject({ payload_version: 2, tags: ["shop"], causation: bread });
  expect(await dataOf(older)).toEqual([{ title: "bread" }]);
  expect(older.skips).toMatchObject([{ id: milk, reason: "newer_version" }]);

  await storeFor(newApp, alice).edit(bread, "todo", { title: "rye", priority: 7 });
  world.settle();
  expect((await newer.get(bread)).data).toEqual({ title: "rye", priority: 7 });
  expect(alice.peer.events.edit(bread, { data: { title: "spelt", priority: 7 } }).payload_version).toBe(2);
});

test("what readers would skip is not written", async () => {
  const { alice } = team(["alice"]);
  const store = storeFor(defineApp({ todo: first, due: z.date(), any: z.unknown() }), alice);
  const refused = (message) => ({ name: "ApiError", code: "invalid_event", message: expect.stringMatching(message) });
  await expect(store.write("todo", { title: 5 })).rejects.toMatchObject(refused(/data\.title: .*string/));
  await expect(store.write("due", new Date())).rejects.toMatchObject(refused(/received string/));
  await expect(store.write("any", 5n)).rejects.toMatchObject(refused(/JSON/));
  await expect(store.write("constructor", {})).rejects.toMatchObject(refused(/no type/));
  expect(alice.count()).toBe(0);
  const id = await store.write("any", 5);
  await expect(store.edit(id, "todo", { title: "five" })).rejects.toMatchObject(refused(/keeps its type/));
  expect(() => defineApp({ todo: { title: String } })).toThrow(/Standard Schema/);
  expect(() => oldApp.reducer({}, { tood() {} })).toThrow(/no type "tood"/);
});

test("every peer skips the same unfit events, under any Standard Schema, and stays in its group", async () => {
  const validate = async (value) => (value.count > 0 ? { value: value.count } : { issues: [{ message: "too few" }] });
  const app = defineApp({ add: { "~standard": { version: 1, vendor: "test", validate } } });
  const sum = app.reducer(
    { total: 0 },
    {
      add(state, { data }) {
        if (data === 13) throw new Error("unlucky");
        state.total += data;
      },
    },
  );
  const { alice, bob, world } = team(["alice", "bob"]);
  const ids = [{ count: 2 }, { count: 0 }, null, { count: 13 }].map((data) => writeRaw(bob, "add", data));
  writeRaw(bob, "constructor", {});
  writeRaw(bob, "add", { count: 100 }, { group: bob.peer.groups.create({ name: "own" }).id });
  world.settle();
  for (const store of [storeFor(app, alice), storeFor(app, bob)]) {
    expect(await store.state(sum)).toEqual({ total: 2 });
    expect(store.skips.map(({ id, reason }) => [ids.indexOf(id), reason])).toEqual([
      [1, "invalid"],
      [2, "invalid"],
      [3, "handler_threw"],
    ]);
    await expect(store.get(ids[1])).rejects.toMatchObject({ code: "invalid_event" });
  }
  expect(await storeFor(app, bob, { group: "own" }).state(sum)).toEqual({ total: 100 });
});

const notes = defineApp({ note: z.string() });
const diary = notes.reducer([], { note: (texts, { data }) => texts.push(data) });

test("a watcher sees a muted author's event and edit stop counting", async () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const store = storeFor(notes, bob);
  const id = await store.write("note", "in time");
  world.settle();
  const states = collect((options) => store.watch(diary, options));
  world.partition();
  alice.change({ do: "grant", user: "bob", trait: "muted" });
  await store.edit(id, "note", "changed");
  await store.write("note", "too late");
  await until(() => expect(states.at(-1)).toEqual(["changed", "too late"]));
  world.heal();
  world.settle();
  await until(() => expect(states.at(-1)).toEqual(["in time"]));
});

test("a watcher sees an event expire with nothing else happening, and ends with its network", async () => {
  const { alice } = team(["alice"]);
  const offset = alice.replica.clock.wallMs() - performance.now();
  const store = storeFor(notes, alice);
  await store.write("note", "brief", { ttl_ms: 50 });
  const now = vi.spyOn(Date, "now").mockReturnValue(alice.replica.clock.wallMs());
  onTestFinished(() => now.mockRestore());
  const states = store.watch(diary)[Symbol.asyncIterator]();
  expect((await states.next()).value).toEqual(["brief"]);
  now.mockImplementation(() => offset + performance.now());
  expect((await states.next()).value).toEqual([]);
  alice.peer.leave();
  await expect(states.next()).rejects.toMatchObject({ code: "unknown_network" });
});

test("whatever three peers do, apart or together, their watchers come to the fold of the shared order", async () => {
  const names = ["alice", "bob", "carol"];
  const acts = [
    "write",
    "write",
    "many",
    "brief",
    "unfit",
    "edit",
    "edit",
    "spoil",
    "delete",
    "mute",
    "part",
    "heal",
    "wait",
  ];
  const step = fc.record({ act: fc.constantFrom(...acts), who: fc.constantFrom(...names), pick: fc.nat() });
  const now = vi.spyOn(Date, "now");
  onTestFinished(() => now.mockRestore());
  const holds = fc.asyncProperty(fc.array(fc.noBias(step), { minLength: 40, maxLength: 40 }), async (steps) => {
    const people = team(names);
    const { world, alice } = people;
    now.mockImplementation(() => alice.replica.clock.wallMs());
    const watched = names.map((name) => collect((options) => storeFor(notes, people[name]).watch(diary, options)));
    for (const [index, { act, who, pick }] of steps.entries()) {
      const person = people[who];
      const own = person.peer.events.list({ author: who, limit: 1000 }).events;
      const [target, text] = [own[pick % own.length]?.id, `${who} ${index}`];
      const isMuted = (seen, user) => seen.peer.members.get(user).traits.includes("muted");
      if (act === "part") world.partition(names.filter((name) => name !== who));
      else if (act === "heal") world.heal();
      else if (act === "wait") world.run(4000);
      else if (act === "mute")
        alice.change({ do: isMuted(alice, "bob") ? "revoke" : "grant", user: "bob", trait: "muted" });
      else if (isMuted(person, who)) continue;
      else if (act === "many") person.peer.events.write({ events: Array(40).fill({ type: "note", data: text }) });
      else if (act === "brief") writeRaw(person, "note", text, { ttl_ms: 3000 });
      else if (act === "unfit") writeRaw(person, "note", index);
      else if (act === "write" || !target) writeRaw(person, "note", text);
      else if (act === "delete") person.peer.events.delete(target);
      else person.peer.events.edit(target, { data: act === "spoil" ? index : text });
      world.run(pick % 40);
      await new Promise(setImmediate);
    }
    world.heal();
    world.run(4000);
    world.settle();
    // The watchers' timers run in real time, so this wakes them to look at the clock.
    writeRaw(alice, "note", "the end");
    world.settle();
    const stored = alice.peer.events.list({ limit: 1000 }).events.map(({ data }) => data);
    const expected = stored.filter((data) => typeof data === "string");
    await vi.waitUntil(() => watched.every((states) => states.at(-1)?.includes("the end")), {
      interval: 5,
      timeout: 20_000,
    });
    expect(watched.map((states) => states.at(-1))).toEqual([expected, expected, expected]);
  });
  await fc.assert(holds, { seed: 1, numRuns: 3, endOnFailure: true });
});
