import { expect, test } from "vitest";
import { deletion } from "../../src/events/types/delete.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { DAY_MS } from "../../src/limits.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { forge, refusal, team, thrownBy } from "../team.ts";

const HOUR_MS = DAY_MS / 24;
const rows = (person, sql) => person.device.database.prepare(sql).all();
const rekeysOf = (person) =>
  rows(person, "SELECT bytes FROM rekeys k JOIN records r ON r.seq = k.record").map(({ bytes }) => bytes);
const holds = (person, id) =>
  person.records().some((bytes) => Buffer.from(decodeRecord(person.replica.crypto, bytes).id).toString("hex") === id);
const restart = ({ device }) => {
  device.stop();
  device.start();
};
const pastGrace = (world) => {
  world.jump(DAY_MS + 1);
  world.settle();
};

test("a delete takes the event, its edits and its tags from everyone, and the rest outlives the purge", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const [id] = [alice.send("oops", { tags: ["secret"] }), alice.send("kept")];
  alice.peer.events.edit(id, { data: { text: "oops again" } });
  world.settle();
  expect(bob.texts()).toEqual(["oops again", "kept"]);
  const { rootSecret } = bob.device;
  const prekeysOf = ({ replica }) => [...replica.projection.prekeySecrets.keys()];
  // Those that were there before the key came.
  const oldPrekeys = [alice, bob].map((person) => prekeysOf(person)[0]);

  alice.peer.events.delete(id.slice(0, 8));
  world.settle();
  for (const person of [alice, bob]) {
    expect([person.texts(), person.count(), holds(person, id)]).toEqual([["kept"], 1, false]);
    expect(rows(person, "SELECT 1 FROM tags UNION ALL SELECT 1 FROM edits")).toEqual([]);
    expect(person.status().purge.keys).toBe(1);
  }

  pastGrace(world);
  for (const person of [alice, bob]) {
    restart(person);
    expect([person.texts(), person.status().purge.keys]).toEqual([["kept"], 0]);
    expect(prekeysOf(person).filter((prekey) => oldPrekeys.includes(prekey))).toEqual([]);
  }
  expect(bob.device.rootSecret).not.toEqual(rootSecret);
  world.settle();
  expect(bob.status()).toMatchObject({ neighbours: [{ in_sync: true }], warnings: [] });
});

test("Alice's and Bob's rekey of the same key are the same bytes", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  alice.sendMany("kept", 20);
  const id = bob.send("gone");
  world.settle();
  world.partition([alice.device], [bob.device]);
  for (const person of [alice, bob]) person.peer.events.delete(id);
  world.settle();
  expect(rekeysOf(alice)).toHaveLength(1);
  expect(rekeysOf(alice)).toEqual(rekeysOf(bob));
});

test("many deletes cost one rekey in a grace period, and each is purged within its own", () => {
  const { world, alice } = team(["alice"]);
  const ids = Array.from({ length: 6 }, (_, index) => alice.send(`text ${index}`));
  for (const id of ids.slice(0, 4)) {
    alice.peer.events.delete(id);
    world.jump(2 * HOUR_MS);
    world.settle();
    expect(rekeysOf(alice)).toHaveLength(1);
  }
  pastGrace(world);
  expect([alice.texts(), alice.status().purge.keys, rekeysOf(alice).length]).toEqual([["text 4", "text 5"], 0, 1]);
});

test("a joiner after three purges reads what is left, and holds no key that is dirty", () => {
  const { world, alice, join } = team(["alice"]);
  const ids = ["a", "b", "c", "kept"].map((text) => alice.send(text));
  for (const id of ids.slice(0, 3)) {
    alice.peer.events.delete(id);
    expect(alice.peer.purge()).toEqual({ keys: 1 });
  }
  const bob = join("bob");
  world.settle();
  expect(bob.texts()).toEqual(["kept"]);
  expect(bob.status()).toMatchObject({ purge: { keys: 0 }, records: { awaiting_key: 0 }, warnings: [] });

  alice.peer.events.delete(ids[3]);
  world.settle();
  expect([bob.texts(), bob.status().purge.keys]).toEqual([[], 1]);
});

test("Bob, away past the purge, brings nothing back and loses nothing that he wrote", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const ids = ["gone", "gone too", "kept"].map((text) => alice.send(text));
  world.settle();
  world.partition([alice.device], [bob.device]);
  bob.send("late");
  for (const id of ids.slice(0, 2)) {
    alice.peer.events.delete(id);
    pastGrace(world);
  }
  world.heal();
  world.settle();
  for (const person of [alice, bob]) expect(person.texts()).toEqual(["kept", "late"]);
  pastGrace(world);
  for (const person of [alice, bob])
    expect([person.texts(), person.status().purge.keys]).toEqual([["kept", "late"], 0]);
});

test("a courier drops what is deleted in a group that it cannot read, and delivers the rest", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
  alice.peer.groups.create({ name: "two", members: ["bob"] });
  world.partition([alice.device, carol.device]);
  const [id] = ["gone", "kept"].map((text) => alice.send(text, { group: "two" }));
  world.settle();
  expect(holds(carol, id)).toBe(true);
  alice.peer.events.delete(id);
  alice.peer.purge();
  world.settle();
  expect(holds(carol, id)).toBe(false);
  world.partition([bob.device, carol.device]);
  world.settle();
  expect(bob.texts()).toEqual(["kept"]);
});

test("first keys that a purge made unreadable on their way are sent again, with no meeting", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
  world.partition([alice.device, carol.device]);
  alice.peer.groups.create({ name: "two", members: ["bob"] });
  alice.send("welcome", { group: "two" });
  bob.peer.events.delete(bob.send("gone"));
  bob.peer.purge();
  for (const other of [alice, bob, alice, bob]) {
    world.partition([other.device, carol.device]);
    world.settle();
  }
  expect(bob.texts()).toEqual(["welcome"]);
});

test("the policy decides who edits and deletes, and a delete that misnames its target does nothing", () => {
  const { world, id: main, alice, bob } = team(["alice", "bob"]);
  const [hers, his] = [alice.send("hers"), bob.send("his")];
  world.settle();
  expect(thrownBy(() => bob.peer.events.delete(hers))).toMatchObject(refusal("not_allowed"));
  expect(thrownBy(() => alice.peer.events.edit(his, { data: 1 }))).toMatchObject(refusal("not_allowed"));
  expect(thrownBy(() => bob.peer.events.delete("ab".repeat(32)))).toMatchObject(refusal("unknown_event"));

  const feed = alice.peer.events.follow({ live: true }, () => {});
  feed.read(10);
  writeAuth(bob.replica, main, deletion, { target: { id: hers, author: bob.status().me.peer, type: "message" } });
  world.settle();
  alice.peer.events.delete(his);
  world.settle();
  for (const person of [alice, bob]) expect(person.texts()).toEqual(["hers"]);
  expect(feed.read(10)).toMatchObject([{ kind: "delete", data: { id: his } }]);
});

test("a delete that a removed admin backdates does not count", () => {
  const { world, id: main, alice, bob, carol } = team(["alice", "bob", "carol"]);
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  const id = carol.send("stays");
  world.settle();
  const target = { id, author: carol.status().me.peer, type: "message" };
  const late = forge(bob, undefined, {
    type: deletion,
    key: chooseKey(bob.replica, main, "roster"),
    payload: { target },
  });
  alice.change({ do: "remove", user: "bob" });
  world.settle();
  takeRecords(carol.replica, [late]);
  world.settle();
  for (const person of [alice, carol]) expect(person.texts()).toEqual(["stays"]);
});

test("edits made apart on two devices end in the same text everywhere, and a later edit replaces both", () => {
  const { world, alice, bob, join } = team(["alice", "bob"]);
  const phone = join("phone", alice.invite({ kind: "device" }));
  const id = alice.send("first");
  world.settle();
  const feed = bob.peer.events.follow({ live: true }, () => {});
  feed.read(10);
  world.partition([alice.device], [phone.device]);
  alice.peer.events.edit(id, { data: { text: "laptop" } });
  phone.peer.events.edit(id, { data: { text: "phone" } });
  world.heal();
  world.settle();
  expect(["laptop", "phone"]).toContain(bob.texts()[0]);
  for (const person of [alice, phone]) expect(person.texts()).toEqual(bob.texts());

  phone.peer.events.edit(id, { data: { text: "last" } });
  world.settle();
  for (const person of [alice, bob]) expect([person.texts(), person.count()]).toEqual([["last"], 1]);
  expect(feed.read(10).at(-1)).toMatchObject({ kind: "edit", data: { id, data: { text: "last" } } });
});

test("an event leaves view when it expires and the disk within a minute, and its key after its day and the grace", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
  alice.peer.groups.create({ name: "two", members: ["bob"] });
  const id = alice.send("brief", { ttl_ms: HOUR_MS, group: "two" });
  world.settle();
  const { expires_at: expiresAt } = bob.peer.events.get(id);
  world.jump(expiresAt - bob.device.clock.wallMs());
  expect([bob.texts(), bob.count(), holds(bob, id)]).toEqual([[], 0, true]);
  world.run(70_000);
  expect([alice, bob, carol].map((person) => holds(person, id))).toEqual([false, false, false]);

  world.jump(DAY_MS);
  world.settle();
  expect(bob.status().purge.keys).toBe(1);
  pastGrace(world);
  restart(bob);
  expect([bob.replica.projection.keyring.dayKeys(), bob.status().warnings]).toEqual([[], []]);
});

test("a clock a year ahead destroys nothing for the others, and its owner gets all back once it is right", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  alice.send("for a week", { ttl_ms: 7 * DAY_MS });
  world.settle();
  bob.device.clock.skewMs = 365 * DAY_MS;
  world.settle();
  expect([alice.texts(), bob.texts()]).toEqual([["for a week"], []]);
  bob.device.clock.skewMs = 0;
  world.settle();
  expect(bob.texts()).toEqual(["for a week"]);
});

test("only each device's latest prekey and address are kept", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const held = () => [alice, bob].map((person) => person.records().length);
  const before = held();
  for (let day = 0; day < 3; day++) pastGrace(world);
  expect(alice.replica.projection.prekeys.get(bob.status().me.peer).counter).toBe(4);
  expect(held()).toEqual(before);
});

test("over its quota a network refuses content and goes on reading, and takes it again once there is room", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  bob.device.settings.quotaBytes = bob.status().storage.bytes + 20_000;
  restart(bob);
  const big = alice.send("x".repeat(30_000));
  world.settle();
  alice.send("waits");
  world.settle();
  expect(thrownBy(() => bob.send("refused"))).toMatchObject(refusal("over_quota"));
  expect(bob.status()).toMatchObject({ warnings: [{ code: "over_quota" }], neighbours: [{ in_sync: false }] });
  expect(bob.count()).toBe(1);

  alice.peer.events.delete(big);
  world.settle();
  bob.send("taken");
  expect(bob.texts()).toEqual(["waits", "taken"]);
  expect(bob.status().storage.bytes).toBe(bob.records().reduce((sum, { length }) => sum + length, 0));
});

test("a write that is retried with its key is stored once, also after a restart, and the key serves no other", () => {
  const { alice } = team(["alice"]);
  const write = (...texts) =>
    alice.peer.events.write(
      { events: texts.map((text) => ({ type: "message", data: { text } })) },
      { idempotencyKey: "k" },
    );
  const { ids } = write("one", "two");
  restart(alice);
  expect(write("one", "two")).toEqual({ ids });
  expect(thrownBy(() => write("one", "other"))).toMatchObject(refusal("conflict"));
  alice.peer.events.delete(ids[0]);
  expect(write("one", "two")).toEqual({ ids });
  expect(alice.texts()).toEqual(["two"]);
});
