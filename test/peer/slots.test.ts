import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { resolvePolicy } from "../../src/auth/presets.ts";
import { slot } from "../../src/events/types/slot.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { PAGE_BYTES_MAX, REPLACED_PER_SLOT_WRITE_MAX } from "../../src/limits.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { forge, refusal, team, thrownBy } from "../team.ts";

const set = (person, key, value, more = {}) => person.peer.slots.set({ key, value, ...more });
const values = (person, filter = {}) => person.peer.slots.list(filter).slots.map(({ value }) => value);
const held = (person, key) => values(person, { scope: "shared", key })[0];

/** A write that no honest peer would make, signed by `person`. */
function forgeSlot(person, fields, alter = undefined) {
  const { replica } = person;
  const payload = { scope: "Shared", op: "U", own: false, replaces: [], json: { data: "forged" }, ...fields };
  return forge(person, alter, { type: slot, key: chooseKey(replica, replica.id, "roster"), payload });
}

/** Members claim a free key and keep it. Admins may change any. */
const claims = {
  ...resolvePolicy("team").manifest,
  slots: [
    { event: "Shared", key: "*", operator: "MEMBER", ops: ["C"] },
    { event: "Shared", key: "*", operator: "Sender", ops: ["U", "D"] },
    { event: "Shared", key: "*", operator: "admin", ops: ["U", "D"] },
    { event: "Shared", key: "motd", operator: "admin", ops: ["C"] },
    { event: "Shared", key: "motd", operator: "Sender", ops: ["U"] },
  ],
};

test("members share an app's keys and each keep their own, but only admins set the topic", () => {
  const { alice, bob, world, join, id } = team(["alice", "bob"]);
  set(alice, "topic", "plans");
  set(alice, "todo/Order", [1]);
  world.settle();
  set(bob, "todo/Order", null);
  for (const person of [alice, bob]) set(person, "status", `${person.name} is in`, { scope: "own" });
  expect(thrownBy(() => set(bob, "topic", "mine"))).toMatchObject(refusal("not_allowed"));
  expect(thrownBy(() => bob.peer.slots.delete({ key: "topic" }))).toMatchObject(refusal("not_allowed"));
  const carol = join("carol");
  world.settle();
  carol.device.crash();
  carol.device.start();

  const { slots } = carol.peer;
  expect(slots.get({ key: "todo/Order" })).toMatchObject({ group: id, value: null, author: { name: "bob" } });
  expect(slots.get({ scope: "own", key: "status", user: "bob" }).value).toBe("bob is in");
  expect(values(carol, { scope: "own" }).sort()).toEqual(["alice is in", "bob is in"]);
  expect(values(carol, { user: "alice" })).toEqual(["alice is in"]);
  expect(thrownBy(() => slots.get({ scope: "own", key: "status" }))).toMatchObject(refusal("unknown_slot"));
  expect(carol.count()).toBe(0);

  const paged = [];
  for (let page = { next: undefined }; page.next !== null; paged.push(...page.slots)) {
    page = slots.list({ limit: 1, after: page.next });
  }
  expect([paged.length, paged]).toEqual([4, slots.list().slots]);
});

test("a slot's key and value are not on disk in the clear, and a courier learns neither", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  alice.peer.groups.create({ name: "ops" });
  set(alice, "launch-date", "in spring", { group: "ops" });
  world.settle();
  expect([values(alice, { group: "ops" }), values(alice), values(bob)]).toEqual([["in spring"], [], []]);
  const { database } = alice.device;
  const tables = database.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'").all();
  const cells = tables.flatMap(({ name }) => database.prepare(`SELECT * FROM ${name}`).all().flatMap(Object.values));
  expect(cells.filter((cell) => /launch-date|in spring/.test(String(cell)))).toEqual([]);
});

test("bad input names its field and writes nothing", () => {
  const { alice } = team(["alice"]);
  const before = alice.records().length;
  expect(() => set(alice, "two words", 1)).toThrow(/^key: /);
  expect(() => set(alice, "key", undefined)).toThrow(/^value: /);
  expect(() => alice.peer.slots.list({ key: "key" })).toThrow(/^scope: /);
  expect(() => alice.peer.slots.list({ after: "1" })).toThrow("cursor");
  expect(() => set(alice, "lifetime", "7d")).toThrow("whole number of milliseconds");
  expect(thrownBy(() => set(alice, "key", "x".repeat(70_000)))).toMatchObject(refusal("over_limit"));
  alice.peer.slots.delete({ key: "absent" });
  expect(alice.records().length).toBe(before);
});

test("neither a huge clock nor a pile of rival writes keeps a value in place", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const far = ({ body }) => Object.assign(body, { clock: Number.MAX_SAFE_INTEGER, createdAt: 2 ** 50 });
  const pile = Array.from({ length: REPLACED_PER_SLOT_WRITE_MAX + 40 }, () => forgeSlot(bob, { key: "k" }, far));
  takeRecords(alice.replica, pile);
  expect(held(alice, "k")).toBe("forged");
  set(alice, "k", "honest");
  world.settle();
  expect([held(alice, "k"), held(bob, "k")]).toEqual(["honest", "honest"]);
});

test("the right to create, or to update one's own, overwrites nobody", () => {
  const { alice, bob, carol, world } = team(["alice", "bob", "carol"], { policy: claims });
  const taken = { a: set(alice, "a", "alice's").id, b: set(bob, "b", "bob's").id };
  world.settle();
  expect(thrownBy(() => set(carol, "b", "carol's"))).toMatchObject(refusal("not_allowed"));

  const attempts = Object.entries(taken).flatMap(([key, id]) => [
    ...Array.from({ length: 30 }, () => forgeSlot(carol, { key, op: "C" })),
    forgeSlot(carol, { key, own: true, replaces: [id] }),
    forgeSlot(carol, { key, op: "D", own: true, replaces: [id], json: null }),
    forgeSlot(carol, { key, op: "C", replaces: [id] }),
    forgeSlot(carol, { key, replaces: [id] }),
  ]);
  takeRecords(bob.replica, [...attempts, forgeSlot(carol, { key: "motd", own: true })]);
  expect([values(bob).sort(), bob.drops("not_allowed")]).toEqual([["alice's", "bob's"], 4]);

  set(bob, "b", "bob's again");
  world.settle();
  expect(held(carol, "b")).toBe("bob's again");
  alice.peer.slots.delete({ key: "b" });
  world.settle();
  expect(set(carol, "b", "free again").value).toBe("free again");
});

test("a write whose author had lost the right unseen gives way to the value before it", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  set(bob, "k", "in time");
  world.settle();
  world.partition();
  alice.change({ do: "grant", user: "bob", trait: "muted" });
  set(bob, "k", "too late");
  world.heal();
  world.settle();
  expect([held(alice, "k"), held(bob, "k")]).toEqual(["in time", "in time"]);
});

test("every order of arrival gives the same winner, and a write that has seen all others wins", () => {
  const { alice, bob, carol, world } = team(["alice", "bob", "carol"], { policy: claims });
  const people = [alice, bob, carol];
  world.partition();
  const write = fc.record({
    by: fc.nat(2),
    op: fc.constantFrom("C", "U", "U", "D"),
    own: fc.boolean(),
    sees: fc.array(fc.nat(7), { maxLength: 3 }),
    arrives: fc.tuple(fc.nat(), fc.nat(), fc.nat()),
  });
  let keys = 0;
  const winners = new Set();
  const converges = fc.property(fc.array(write, { minLength: 2, maxLength: 8 }), (writes) => {
    const key = `key-${keys++}`;
    const made = [];
    for (const [data, { by, op, own, sees, arrives }] of writes.entries()) {
      const replaces = op === "C" ? [] : sees.flatMap((index) => made[index]?.id ?? []);
      const fields = { key, op, own: op !== "C" && (own || by > 0), replaces, json: op === "D" ? null : { data } };
      const bytes = forgeSlot(people[by], fields);
      made.push({ bytes, arrives, id: alice.replica.open(bytes).event.id });
    }
    const shown = people.map((person, index) => {
      for (const { bytes } of made.toSorted((a, b) => a.arrives[index] - b.arrives[index]))
        takeRecords(person.replica, [bytes]);
      return held(person, key);
    });
    expect(shown).toEqual([shown[0], shown[0], shown[0]]);
    winners.add(shown[0]);
    expect(set(alice, key, "last").value).toBe("last");
  });
  fc.assert(converges, { seed: 1, numRuns: 100 });
  expect(winners.size).toBeGreaterThan(5);
});

test("naming the writes of another slot replaces none of them, and changes no row of theirs", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const replaces = Array.from({ length: 20 }, (_, index) => set(bob, `k${index}`, index).id);
  world.settle();
  alice.device.database.exec(`CREATE TEMP TABLE touched (id);
    CREATE TEMP TRIGGER touch AFTER UPDATE ON slot_writes BEGIN INSERT INTO touched VALUES (NEW.id); END`);
  takeRecords(alice.replica, [forgeSlot(bob, { key: "other", replaces })]);
  expect(values(alice)).toHaveLength(21);
  expect(alice.device.database.prepare("SELECT * FROM touched").all()).toHaveLength(1);
});

describe("over the quota", () => {
  function overQuota(names) {
    const made = team(names);
    const { alice, bob, world } = made;
    alice.device.stop();
    alice.device.settings.quotaBytes = 100_000;
    alice.device.start();
    const large = [1, 2].map(() => bob.send("x".repeat(60_000)));
    world.settle();
    return { ...made, large };
  }

  test("values are left out and not asked for again, while deletes and removals get through", () => {
    const { alice, bob, carol, world } = overQuota(["alice", "bob", "carol"]);
    const before = alice.status().storage.bytes;
    const count = Math.ceil(PAGE_BYTES_MAX / 60_000) + 1;
    for (let turn = 0; turn < count; turn++) set(bob, "draft", "x".repeat(60_000));
    world.run(30_000);
    const drops = alice.drops("over_quota");
    world.run(120_000);
    expect([alice.status().storage.bytes, alice.drops("over_quota")]).toEqual([before, drops]);
    const inSyncWith = (person, name) => person.status().neighbours.find((each) => each.name === name).in_sync;
    expect([inSyncWith(alice, "bob"), inSyncWith(bob, "alice")]).toEqual([false, false]);

    carol.peer.leave();
    world.run(30_000);
    expect(alice.members()).toEqual(["alice", "bob"]);
  });

  test("a value that was left out comes once there is room", () => {
    const { alice, bob, world, large } = overQuota(["alice", "bob"]);
    set(bob, "k", "waits");
    world.run(30_000);
    expect(values(alice)).toEqual([]);
    for (const id of large) bob.peer.events.delete(id);
    world.run(60_000);
    expect([values(alice), alice.status().neighbours[0].in_sync]).toEqual([["waits"], true]);
  });
});

test("a start opens no write to a slot", () => {
  const { alice, world } = team(["alice"]);
  const { crypto } = alice.replica;
  const openedAtStart = () => {
    alice.device.crash();
    const decrypt = vi.spyOn(crypto, "decrypt");
    alice.device.start();
    const { length } = decrypt.mock.calls;
    decrypt.mockRestore();
    return length;
  };
  world.settle();
  const before = openedAtStart();
  for (let count = 0; count < 100; count++) set(alice, `key-${count % 10}`, count);
  expect([before > 0, openedAtStart(), held(alice, "key-9")]).toEqual([true, before, 99]);
});

describe("a group's lifetime", () => {
  const lifeOf = (person, id) => {
    const { created_at, expires_at } = person.peer.events.get(id);
    return expires_at && expires_at - created_at;
  };

  test("is set by an admin, and applies to later writes that name none", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    bob.send("before");
    expect(thrownBy(() => bob.peer.groups.setLifetime("main", { lifetime_ms: 1 }))).toMatchObject(
      refusal("not_allowed"),
    );
    alice.peer.groups.setLifetime("main", { lifetime_ms: 600_000 });
    world.settle();
    expect(bob.peer.groups.get("main").lifetime_ms).toBe(600_000);
    const ids = [bob.send("default"), bob.send("longer", { ttl_ms: 9e6 }), bob.send("kept", { ttl_ms: null })];
    expect(ids.map((id) => lifeOf(bob, id))).toEqual([600_000, 9e6, undefined]);
    world.settle();
    world.jump(700_000);
    expect(alice.texts()).toEqual(["before", "longer", "kept"]);

    expect(alice.peer.groups.setLifetime("main", { lifetime_ms: null }).lifetime_ms).toBeNull();
    expect(lifeOf(alice, alice.send("after"))).toBeUndefined();
  });

  test("is set by either side of a direct group and by the owner of a personal one, for that group alone", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    alice.peer.groups.direct("bob");
    world.settle();
    bob.peer.groups.setLifetime("@alice", { lifetime_ms: 5000 });
    bob.peer.groups.create({ name: "notes", policy: "personal" });
    bob.peer.groups.setLifetime("notes", { lifetime_ms: 7000 });
    world.settle();
    const lives = [lifeOf(alice, alice.send("a", { group: "@bob" })), lifeOf(bob, bob.send("b", { group: "notes" }))];
    expect([...lives, lifeOf(bob, bob.send("c"))]).toEqual([5000, 7000, undefined]);
  });

  test("is not covered by a wildcard", () => {
    const { alice } = team(["alice"], { policy: claims });
    expect(() => alice.peer.groups.setLifetime("main", { lifetime_ms: 1 })).toThrow("gives to nobody");
  });
});
