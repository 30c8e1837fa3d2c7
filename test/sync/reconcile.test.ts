import fc from "fast-check";
import { expect, test } from "vitest";
import { toHex } from "../../src/crypto/bytes.ts";
import { IN_SYNC_AGE_MS_MAX, NEIGHBOURS_AMPLE, SKETCH_SAVE_INTERVAL_RECORDS } from "../../src/limits.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { forge, newWorld, overhear, record, team } from "../team.ts";

const ofType = (heard, type) => heard.filter(({ message }) => message.type === type);
const recordsIn = (heard) => heard.flatMap(({ message }) => message.records ?? []);
const isInSync = (person) => person.status().neighbours.map(({ in_sync }) => in_sync);

test("a write is pushed along a chain at the speed of the links", () => {
  const { alice, carol, world } = team(["alice", "bob", "carol"]);
  world.partition(["alice", "bob"], ["bob", "carol"]);
  world.settle();
  alice.send("hello");
  world.run(2 * (world.links.latencyMs + world.links.jitterMs) + 2);
  expect(carol.texts()).toEqual(["hello"]);
});

test("where all are neighbours, each gets a write once", () => {
  const { alice, world } = team(["alice", "bob", "carol", "dave"]);
  const heard = overhear(world);
  alice.send("hello");
  world.settle();
  expect(recordsIn(heard)).toHaveLength(3);
});

test("a few differences in a long history are found by sketch, in a few kilobytes", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  alice.sendMany("old", 3000);
  world.settle();
  const untap = world.tap(() => "drop");
  alice.sendMany("new", 5);
  bob.sendMany("other", 5);
  untap();
  const [heard, frames] = [overhear(world), record(world)];
  world.runUntil(() => alice.count() === 3010 && bob.count() === 3010);
  const bytes = (list) => list.reduce((sum, { length }) => sum + length, 0);
  expect(ofType(heard, "get_list")).toEqual([]);
  expect(recordsIn(heard)).toHaveLength(10);
  expect(bytes(frames.map((frame) => frame.bytes)) - bytes(recordsIn(heard))).toBeLessThan(4096);
});

test("sets of one size that differ too much for a sketch fall back to the cursor", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  world.partition(["alice"], ["bob"]);
  alice.sendMany("alice", 1100);
  bob.sendMany("bob", 1100);
  world.run(20_000);
  const heard = overhear(world);
  world.heal();
  world.settle();
  expect(ofType(heard, "get_sketch").some(({ message }) => message.to === 2048)).toBe(true);
  expect(ofType(heard, "get_list").length).toBeGreaterThan(0);
  expect([alice.count(), bob.count(), isInSync(bob)]).toEqual([2200, 2200, [true]]);
});

test("a newcomer can write before the history has come, gets the newest first, and resumes after a crash", () => {
  const { alice, world, join } = team(["alice"]);
  alice.sendMany("old", 6000);
  const heard = overhear(world);
  const bob = join("bob");
  expect(bob.count()).toBeLessThan(6000);
  bob.send("mine");
  world.runUntil(() => bob.count() > 2500);
  expect(bob.texts({ order: "newest", limit: 3 })).toEqual(["mine", "old 6000", "old 5999"]);

  bob.device.crash();
  world.run(1000);
  heard.length = 0;
  bob.device.start();
  const missing = 6001 - bob.count();
  world.settle();
  const lists = ofType(heard, "get_list").filter(({ from }) => from === "bob");
  expect(lists[0].message.after).not.toBeNull();
  expect(recordsIn(heard.filter(({ from }) => from === "alice"))).toHaveLength(missing);
  expect(bob.count()).toBe(6001);
});

test("a joiner with three neighbours downloads the history about once", () => {
  const { alice, world, join } = team(["alice", "bob", "carol"]);
  alice.sendMany("old", 4000);
  world.settle();
  world.links.bytesPerSecond = 500_000;
  const heard = overhear(world);
  const dave = join("dave");
  world.settle();
  const sent = ofType(heard, "records").filter(({ from }) => from !== "dave");
  expect(dave.count()).toBe(4000);
  expect(
    new Set(sent.filter(({ message }) => message.records.length > 50).map(({ from }) => from)).size,
  ).toBeGreaterThan(1);
  expect(recordsIn(sent).length).toBeLessThan(4200);
});

test("on a slow link the receiver asks for less at a time, and still gets it all", () => {
  const { alice, world, join } = team(["alice"]);
  alice.sendMany("old", 1500);
  world.links.bytesPerSecond = 16_000;
  const heard = overhear(world);
  const bob = join("bob");
  world.runUntil(() => bob.count() === 1500);
  expect(Math.max(...ofType(heard, "get_records").map(({ message }) => message.bytes))).toBeLessThanOrEqual(64 * 1024);
  expect(recordsIn(heard).length).toBeLessThan(1500 * 1.5);
});

test("junk that a neighbour holds is fetched once, and the difference causes no more work", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const junk = Buffer.from(forge(bob));
  junk[junk.length - 1] ^= 1;
  const { store, crypto } = bob.replica;
  store.transaction(() => store.records.add(decodeRecord(crypto, junk), 1));
  bob.device.stop();
  bob.device.start();
  const heard = overhear(world);
  world.settle();
  bob.send("more");
  world.settle();
  expect(recordsIn(heard).filter((bytes) => junk.equals(bytes))).toHaveLength(1);
  expect([alice.texts(), alice.drops("undecryptable_record"), isInSync(alice)]).toEqual([["more"], 1, [true]]);

  heard.length = 0;
  world.run(60_000);
  expect(new Set(heard.map(({ message }) => message.type))).toEqual(new Set(["summary"]));
});

test("a neighbour that lists a removal and never sends it cannot keep us from fetching it from another", () => {
  const { alice, carol, world } = team(["alice", "carol", "mallory"]);
  world.partition(["carol", "mallory"]);
  const before = alice.records().length;
  alice.change({ do: "remove", user: "mallory" });
  world.settle();
  // As if a request to Mallory for these were for ever under way.
  const withheld = alice
    .records()
    .slice(before)
    .map((bytes) => toHex(decodeRecord(alice.replica.crypto, bytes).digest));
  const { set } = carol.replica.observers.find((observer) => observer.channels).channels.exchange;
  for (const digest of withheld) set.claimed.add(digest);
  world.partition(["carol", "mallory"], ["alice", "carol"]);
  world.runUntil(() => carol.members().length === 2, 20_000);
});

test("records that a neighbour comes to read while we walk its list are not missed", () => {
  const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
  world.partition();
  const before = alice.records().length;
  alice.peer.groups.rotate();
  alice.sendMany("m", 4000);
  const [keyRecord, ...contents] = alice.records().slice(before);
  takeRecords(bob.replica, contents);
  const heard = overhear(world);
  world.partition(["bob", "carol"]);
  world.runUntil(() => ofType(heard, "list").length > 0);
  takeRecords(bob.replica, [keyRecord]);
  world.settle();
  expect(carol.count()).toBe(4000);
});

test("a neighbour is in sync only while a fresh comparison says so", () => {
  const { alice, world } = team(["alice", "bob"]);
  expect(isInSync(alice)).toEqual([true]);
  alice.send("new");
  expect(isInSync(alice)).toEqual([false]);
  world.run(1000);
  expect(isInSync(alice)).toEqual([true]);
  world.tap(() => "drop");
  world.run(IN_SYNC_AGE_MS_MAX + 10);
  expect(isInSync(alice)).not.toContain(true);
});

test("the fingerprint is the same after a restart, from a saved sketch and the records since", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  alice.sendMany("saved", SKETCH_SAVE_INTERVAL_RECORDS);
  world.settle();
  alice.sendMany("since", 10);
  world.settle();
  expect(bob.replica.store.progress.sketch("content")).toBeDefined();
  bob.device.crash();
  bob.device.start();
  const heard = overhear(world);
  world.settle();
  expect([isInSync(bob), ofType(heard, "get_sketch")]).toEqual([[true], []]);
});

test("peers learn each other's addresses and find each other with no discovery, once the inviter has gone", () => {
  const { alice, bob, carol, world } = team(["alice", "bob", "carol"], { links: { latencyMs: 5, discovery: false } });
  for (const { device } of [alice, bob, carol]) device.stop();
  for (const { device } of [bob, carol]) device.start();
  bob.send("just us");
  world.settle();
  expect(carol.texts()).toEqual(["just us"]);
});

test("a crowd keeps a bounded number of channels each, and two full islands find each other again", () => {
  const { alice, world, knock } = team(["alice"]);
  const link = alice.invite({ uses: 21 });
  const people = [alice, ...Array.from({ length: 21 }, (_, index) => knock(`p${index}`, link))];
  world.settle();
  const sides = [people.slice(0, 11), people.slice(11)];
  world.partition(...sides.map((side) => side.map(({ name }) => name)));
  world.run(60_000);
  for (const person of people) expect(person.status().neighbours.length).toBeGreaterThanOrEqual(7);
  for (const [first] of sides) first.send(`from ${first.name}`);
  world.heal();
  world.settle();
  for (const person of people) {
    expect(person.count()).toBe(2);
    expect(person.status().neighbours.length).toBeLessThanOrEqual(NEIGHBOURS_AMPLE + 2);
  }
});

test("whatever each side wrote, and whatever the links lose, repeat or reorder, both end with the same records", () => {
  const sizes = fc.integer({ min: 0, max: 300 });
  const chance = fc.integer({ min: 0, max: 25 }).map((percent) => percent / 100);
  const converges = (seed, ours, theirs, loss, duplicate, reorder) => {
    const { alice, bob, world } = team(["alice", "bob"], { world: newWorld({ seed }) });
    Object.assign(world.links, { jitterMs: 30, loss, duplicate, reorder });
    alice.sendMany("alice", ours);
    bob.sendMany("bob", theirs);
    world.settle();
    expect(bob.count()).toBe(ours + theirs);
    expect(bob.records().map(toHex).sort()).toEqual(alice.records().map(toHex).sort());
  };
  fc.assert(fc.property(fc.nat(), sizes, sizes, chance, chance, chance, converges), { seed: 2, numRuns: 12 });
});
