/** Mail waits for Bob under a key that was sealed to his prekey, and its writer is never seen again. */
import { expect, test } from "vitest";
import { prekeysExposing, publishPrekey } from "../../src/keys/prekeys.ts";
import { shareFirstKeys } from "../../src/keys/share.ts";
import { DAY_MS, MINUTE_MS, OLD_PREKEYS_MAX, PURGE_PATIENCE_MS_MAX } from "../../src/limits.ts";
import { postingTeam, warningsOf } from "../mailbox/posting.ts";
import { team } from "../team.ts";

/** Alice and Bob share a group, in which he has a key to purge. The others are couriers. */
function withPurgePending(couriers = ["carol"]) {
  const people = team(["alice", "bob", ...couriers]);
  const { world, alice, bob } = people;
  alice.peer.groups.create({ name: "two", members: ["bob"] });
  alice.peer.groups.rotate("two");
  world.settle();
  const typo = bob.send("typo", { group: "two" });
  world.settle();
  const meet = (...some) => {
    world.partition(some.map(({ name }) => name));
    world.settle();
  };
  return { ...people, meet, regret: () => bob.peer.events.delete(typo) };
}

function postAndGo(alice, carry, group = "two") {
  alice.peer.groups.rotate(group);
  alice.send("door code", { group });
  carry();
  alice.device.stop();
}

test("a purge waits while Bob is cut off, says so, and comes once he has fetched the mail from a courier", () => {
  const { world, alice, bob, carol, meet, regret } = withPurgePending();
  meet(alice, carol);
  regret();
  postAndGo(alice, () => world.settle());
  world.jump(2 * DAY_MS);
  world.settle();
  expect([bob.status().purge.keys, warningsOf(bob)]).toEqual([1, ["purge_waits"]]);
  meet(bob, carol);
  expect([bob.texts(), bob.status().purge.keys, warningsOf(bob)]).toEqual([["door code"], 0, []]);
});

test("mail under the very key that is to be purged is fetched first, and outlasts it", () => {
  const { world, alice, bob, carol, meet, regret } = withPurgePending();
  meet(alice, carol);
  regret();
  alice.send("door code", { group: "two" });
  world.settle();
  alice.device.stop();
  world.jump(2 * DAY_MS);
  world.settle();
  meet(bob, carol);
  expect([bob.texts(), bob.status().purge.keys]).toEqual([["door code"], 0]);
});

test("a purge spares the prekey made after the delete, so mail at a sleeping courier outlasts it", () => {
  const { world, alice, bob, carol, dave, meet, regret } = withPurgePending(["carol", "dave"]);
  regret();
  world.settle();
  postAndGo(alice, () => meet(alice, carol));
  world.jump(2 * DAY_MS);
  meet(bob, dave);
  expect([bob.texts(), bob.status().purge.keys]).toEqual([[], 0]);
  meet(bob, carol);
  expect(bob.texts()).toEqual(["door code"]);
});

test("a later prekey is not spared if the dirty key was sealed to it as well", () => {
  const { world, alice, bob, regret } = withPurgePending([]);
  regret();
  world.settle();
  const dirty = bob.replica.store.dirtyKeys.queued().map(({ hint }) => hint);
  const spared = () => bob.replica.projection.prekeySecrets.size - prekeysExposing(bob.replica, dirty).length;
  expect(spared()).toBe(1);
  const { peer } = bob.replica.me;
  const { projection } = alice.replica;
  projection.receipts.clear();
  shareFirstKeys(alice.replica, projection.membership.groups()[1], peer, projection.prekeys.get(peer));
  world.settle();
  expect(spared()).toBe(0);
});

test.each([
  ["a new key", "two"],
  ["the first keys of a group", "new"],
])("a writer who sealed %s to a purged prekey seals again as she hands the mail over", (_, group) => {
  const { world, alice, bob, carol, meet, regret } = withPurgePending();
  meet(bob, carol);
  regret();
  world.jump(2 * DAY_MS);
  world.settle();
  expect(bob.status().purge.keys).toBe(0);
  if (group === "new") alice.peer.groups.create({ name: "new", members: ["bob"] });
  alice.peer.groups.rotate(group);
  alice.send("door code", { group });
  alice.device.stop();
  alice.device.start();
  world.partition(["alice", "carol"]);
  world.runUntil(() => alice.status().neighbours.some(({ in_sync }) => in_sync));
  alice.device.stop();
  meet(bob, carol);
  expect([bob.texts(), bob.status().purge.keys]).toEqual([["door code"], 0]);
});

test("a writer who is in touch seals nothing twice when the others replace their prekeys", () => {
  const { world, alice, bob, carol } = withPurgePending();
  world.partition(["alice", "carol"], ["bob", "carol"]);
  alice.peer.groups.rotate("two");
  world.settle();
  const prekeyOfBob = () => alice.replica.projection.prekeys.get(bob.replica.me.peer).prekeyId;
  const [before, prekey] = [carol.records().length, prekeyOfBob()];
  world.jump(DAY_MS);
  world.settle();
  expect(prekeyOfBob()).not.toBe(prekey);
  expect(carol.records()).toHaveLength(before);
});

test("ten weeks with no network cost Bob no prekey, by its age or by their number", () => {
  const { world, alice, bob, carol, meet } = withPurgePending();
  postAndGo(alice, () => meet(alice, carol));
  carol.device.stop();
  for (let day = 0; day < OLD_PREKEYS_MAX + 6; day++) {
    world.jump(DAY_MS);
    world.run(11_000);
    publishPrekey(bob.replica, [day.toString(16).padStart(32, "0")]);
  }
  carol.device.start();
  meet(bob, carol);
  expect(bob.texts()).toEqual(["typo", "door code"]);
});

test("a purge at once goes ahead, and warns only if someone may hold mail", () => {
  const { alice, bob, carol, meet, regret } = withPurgePending();
  expect(bob.peer.purge()).toEqual({ keys: 0 });
  meet(alice, bob);
  regret();
  expect(bob.peer.purge()).toEqual({ keys: 1, warning: expect.stringContaining("not caught up with 1 of") });
  meet(alice, carol);
  expect(bob.peer.purge().warning).toContain("not caught up with 2 of");
});

test("a purge waits for a mailbox that is down though a member answers, but not for ever", () => {
  const { world, alice, bob, box } = postingTeam(["alice", "bob"]);
  for (const { device } of [alice, bob]) device.start();
  alice.peer.events.delete(alice.send("typo"));
  world.settle();
  box.device.stop();
  world.jump(2 * DAY_MS);
  world.settle();
  expect([alice.status().purge.keys, warningsOf(alice)]).toEqual([1, ["purge_waits"]]);
  world.run(PURGE_PATIENCE_MS_MAX + MINUTE_MS);
  expect([alice.status().purge.keys, warningsOf(alice)]).toEqual([0, []]);
});
