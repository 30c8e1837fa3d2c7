import { describe, expect, test } from "vitest";
import { toHex } from "../../src/crypto/bytes.ts";
import { groupKey } from "../../src/events/group-key.ts";
import { originTag } from "../../src/events/keyring.ts";
import { sealKeys } from "../../src/events/sealed-keys.ts";
import { key } from "../../src/events/types/key.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { acceptKeys, handOver } from "../../src/keys/repair.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { EVENTS_PER_KEY_MAX, KEY_USE_MS_MAX, OLD_PREKEY_KEPT_MS, PREKEY_LIFETIME_MS } from "../../src/limits.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { forge, overhear, team } from "../team.ts";

/** How many content records are under each key, in the order of first use. */
function keyUse(person) {
  const counts = new Map();
  for (const { lane, hint } of person.records().map((bytes) => decodeRecord(person.replica.crypto, bytes))) {
    if (lane === "content") counts.set(hint, (counts.get(hint) ?? 0) + 1);
  }
  return [...counts.values()];
}

describe("a content key is replaced", () => {
  test("before it covers too many events, whoever wrote them", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    alice.sendMany("a", EVENTS_PER_KEY_MAX - 1);
    world.settle();
    bob.send("the last");
    bob.send("one more");
    world.settle();
    expect([keyUse(bob), alice.count()]).toEqual([[EVENTS_PER_KEY_MAX, 1], EVENTS_PER_KEY_MAX + 1]);
  });

  test("after a day of use, and on demand", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    alice.send("first");
    world.jump(KEY_USE_MS_MAX - 1);
    alice.send("same day");
    world.jump(1);
    alice.send("next day");
    world.settle();
    alice.peer.groups.rotate();
    world.settle();
    bob.send("after Alice asked");
    expect(keyUse(bob)).toEqual([2, 1, 1]);
  });

  test("after two removals at once, since each remover sealed its new key to the other's target", () => {
    const { alice, bob, carol, dave, world, id } = team(["alice", "bob", "carol", "dave"]);
    alice.change({ do: "grant", user: "bob", trait: "admin" });
    world.settle();
    world.partition(["alice", "dave"], ["bob", "carol"]);
    alice.change({ do: "remove", user: "carol" });
    bob.change({ do: "remove", user: "dave" });
    world.settle();
    const before = [alice, bob].map(({ replica }) => chooseKey(replica, id, "content"));
    expect([
      dave.replica.projection.keyring.holds(before[0]),
      carol.replica.projection.keyring.holds(before[1]),
    ]).toEqual([true, true]);
    world.heal();
    world.settle();
    const after = chooseKey(alice.replica, id, "content");
    world.settle();
    expect([bob, carol, dave].map(({ replica }) => replica.projection.keyring.holds(after))).toEqual([
      true,
      false,
      false,
    ]);
  });
});

test("a key that a removed member announces at old heads is never written under", () => {
  const { alice, bob, id } = team(["alice", "bob"]);
  const planted = groupKey(bob.replica.crypto, { group: id, kind: "content", secret: new Uint8Array(32).fill(1) });
  const seals = [sealKeys(bob.replica, bob.replica.projection.prekeys.get(alice.replica.me.peer), [planted])];
  const claim = { ...bob.replica.projection.membership.position(id), author: bob.replica.me.peer };
  const tag = originTag(bob.replica.crypto, planted, claim);
  const payload = { keys: [{ hint: planted.hint, kind: "content", tag }], seals, day: null };
  alice.change({ do: "remove", user: "bob" });
  takeRecords(alice.replica, [forge(bob, undefined, { type: key, key: controlKey(bob.replica, id), payload })]);
  expect(alice.replica.projection.keyring.usable(planted.hint)).toBeDefined();
  expect(chooseKey(alice.replica, id, "content")).not.toBe(planted.hint);
});

test("a newcomer who announces an old key as its own is not given it, and nobody writes under it again", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const { id: group } = alice.peer.groups.create({ name: "side", history: "none" });
  alice.send("before Bob", { group });
  const old = chooseKey(alice.replica, group, "content");
  alice.change({ do: "add", user: "bob" }, group);
  world.settle();
  writeAuth(bob.replica, group, key, { keys: [{ hint: old, kind: "content", tag: old }], seals: [], day: null });
  world.settle();
  alice.send("with Bob", { group });
  world.settle();
  expect([bob.texts(), bob.replica.projection.keyring.holds(old)]).toEqual([["with Bob"], false]);
});

test("a prekey is replaced daily, and an old secret is gone 30 days after that", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const published = () => bob.replica.projection.prekeys.get(alice.replica.me.peer);
  const first = published();
  world.jump(PREKEY_LIFETIME_MS);
  world.settle();
  expect(published().counter).toBe(first.counter + 1);
  expect(toHex(published().publicKey)).not.toBe(toHex(first.publicKey));
  expect(alice.replica.projection.prekeySecrets.has(first.prekeyId)).toBe(true);
  world.jump(OLD_PREKEY_KEPT_MS);
  world.settle();
  alice.device.stop();
  alice.device.start();
  expect(alice.replica.projection.prekeySecrets.has(first.prekeyId)).toBe(false);
});

describe("key repair", () => {
  test("a neighbour hands over a key that was made while its maker had not heard of us", () => {
    const { alice, bob, world, join } = team(["alice", "bob"]);
    const link = alice.invite();
    world.settle();
    world.partition(["alice"], ["bob", "carol"]);
    const carol = join("carol", link);
    alice.peer.groups.rotate();
    alice.send("under a key that Carol was not given");
    const heard = overhear(world);
    // Had Alice met Bob, she would have heard of Carol and sealed the key to her.
    takeRecords(bob.replica, alice.records());
    world.settle();
    expect([carol.texts(), carol.status().warnings]).toEqual([bob.texts(), []]);
    expect(heard.some(({ from, message }) => from === "bob" && message.keys?.length === 2)).toBe(true);
    expect(carol.count()).toBe(1);
  });

  test("works through a courier, between two who are never online together", () => {
    const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
    alice.peer.groups.create({ name: "side", members: ["carol"] });
    world.settle();
    // Carol's folder goes back to before her latest prekey, to which Alice then seals.
    const snapshot = carol.device.snapshot();
    world.jump(PREKEY_LIFETIME_MS);
    world.settle();
    const meet = (person) => {
      world.partition([person.name, "bob"]);
      world.settle();
    };
    meet(alice);
    carol.device.restore(snapshot);
    alice.peer.groups.rotate("side");
    alice.send("for Carol", { group: "side" });
    meet(alice);
    meet(carol);
    expect([carol.texts(), carol.status().warnings.map(({ code }) => code)]).toEqual([
      [],
      ["rolled_back", "keys_missing"],
    ]);
    meet(alice);
    meet(carol);
    expect([carol.texts(), bob.texts()]).toEqual([["for Carol"], []]);
  });

  test("hands over nothing of a group that the asker is not in, nor history that it has no right to", () => {
    const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
    const { id: group } = alice.peer.groups.create({ name: "side", history: "none" });
    alice.send("before Bob", { group });
    alice.change({ do: "add", user: "bob" }, group);
    alice.send("with Bob", { group });
    world.settle();
    const hints = alice.replica.projection.keyring.announcedIn(group).map(({ hint }) => hint);
    const given = (person) =>
      handOver(alice.replica, person.replica.me.peer, hints)
        .map(({ kind }) => kind)
        .sort();
    expect([given(carol), given(bob), bob.texts()]).toEqual([[], ["content", "control", "roster"], ["with Bob"]]);
    expect([carol.texts(), carol.peer.groups.list().groups.length, carol.records().length]).toEqual([
      [],
      1,
      alice.records().length,
    ]);
  });

  test("keeps no key that was not asked for and opens nothing", () => {
    const { alice, id } = team(["alice"]);
    const { commits } = alice.device.counts;
    acceptKeys(alice.replica, [], [{ group: id, kind: "content", secret: new Uint8Array(32) }]);
    expect(alice.device.counts.commits).toBe(commits);
  });
});
