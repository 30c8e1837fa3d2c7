/** What another has dropped is not delivered, and its writer is told why. */
import { expect, test } from "vitest";
import { DELIVERY_PATIENCE_MS, LAPSE_SHOWN_MS, MINUTE_MS } from "../../src/limits.ts";
import { equip } from "../files/filing.ts";
import { postingTeam, warningsOf } from "../mailbox/posting.ts";
import { overhear, team } from "../team.ts";

const HOUR_MS = 60 * MINUTE_MS;
const undelivered = (person) => person.status().records.undelivered;
const warning = (person, wanted) => person.status().warnings.find(({ code }) => code === wanted)?.message;

function hasReachedAny({ peer }, id) {
  const [{ reached, carriers }] = peer.proofs.tallies({ events: [{ id, clock: peer.events.get(id).clock }] }).receipts;
  return reached + carriers > 0;
}

function slowBob(names = ["alice", "bob"], behindMs = 2 * HOUR_MS) {
  const made = team(names);
  made.bob.device.clock.skewMs = -behindMs;
  made.world.run(5000);
  return made;
}

test("a message that Alice drops as expired stays undelivered, and Bob is told of his clock", () => {
  const { world, alice, bob } = slowBob();
  const id = bob.send("Too late", { ttl_ms: HOUR_MS });
  world.run(10_000);
  expect([alice.count(), undelivered(bob), hasReachedAny(bob, id)]).toEqual([0, 1, false]);
  expect(warning(bob, "events_refused")).toMatch(/expired when they reached alice's device.*120 min behind/);

  bob.device.crash();
  bob.device.start();
  expect(undelivered(bob)).toBe(1);
  world.run(10_000);
  expect([undelivered(bob), warningsOf(bob)]).toEqual([1, ["events_refused"]]);
});

test("what Bob writes after it is delivered, also without a pause, and the two then fall quiet", () => {
  const { world, alice, bob } = slowBob();
  bob.send("Too late", { ttl_ms: HOUR_MS });
  for (let written = 1; written <= 150; written++) {
    bob.send("Lasting");
    expect(undelivered(bob)).toBeGreaterThanOrEqual(1 + written - alice.count());
    expect(undelivered(bob)).toBeLessThan(100);
    world.run(100);
  }
  world.run(10_000);
  expect(undelivered(bob)).toBe(1);
  const last = bob.send("Last");
  world.run(5000);
  expect(hasReachedAny(bob, last)).toBe(true);
  const heard = overhear(world);
  world.run(10_000);
  expect(heard.filter(({ message }) => message.type === "get_sketch")).toEqual([]);
});

test("one device that takes it is enough", () => {
  const { world, bob, carol } = slowBob(["alice", "bob", "carol"]);
  carol.device.stop();
  carol.device.clock.skewMs = -2 * HOUR_MS;
  bob.send("In time for Carol", { ttl_ms: HOUR_MS });
  world.run(10_000);
  expect(undelivered(bob)).toBe(1);
  carol.device.start();
  world.run(15_000);
  expect([carol.count(), undelivered(bob), warningsOf(bob)]).toEqual([1, 0, []]);
});

test("the warning outlasts Bob's own copy and a restart, for a day", () => {
  const { world, bob } = slowBob();
  bob.send("Too late", { ttl_ms: MINUTE_MS });
  world.run(4 * MINUTE_MS);
  bob.device.crash();
  bob.device.start();
  expect([bob.count(), undelivered(bob), warningsOf(bob)]).toEqual([0, 0, ["events_expired_undelivered"]]);
  expect(warning(bob, "events_expired_undelivered")).toMatch(/^1 of .*120 min behind/);
  world.jump(LAPSE_SHOWN_MS);
  expect(warningsOf(bob)).toEqual([]);
});

test("of what expires, only that is warned of which another could have read and never had", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const { id: group } = bob.peer.groups.create({ name: "mine" });
  const brief = { ttl_ms: MINUTE_MS };
  bob.send("Delivered", brief);
  world.run(1000);
  alice.device.stop();
  bob.send("For nobody else", { ...brief, group });
  bob.peer.events.delete(bob.send("Taken back", brief));
  bob.send("Missed", brief);
  world.run(4 * MINUTE_MS);
  expect(warning(bob, "events_expired_undelivered")).toMatch(/^1 of /);
});

test("a message that Alice stores but is already too late to show is not delivered", () => {
  const { world, alice, bob } = slowBob(["alice", "bob"], 20_000);
  world.run(MINUTE_MS - (bob.device.clock.wallMs() % MINUTE_MS));
  const id = bob.send("Too late", { ttl_ms: 10_000 });
  world.run(5000);
  expect(alice.status().records.held).toBe(bob.status().records.held);
  expect([alice.count(), undelivered(bob), hasReachedAny(bob, id)]).toEqual([0, 1, false]);
  expect(warning(bob, "events_refused")).toMatch(/20 s behind/);
});

test("more refusals than a sketch can tell apart are found in the neighbour's list", () => {
  const { world, alice, bob } = slowBob();
  const events = Array(1000).fill({ type: "message", data: {}, ttl_ms: HOUR_MS });
  for (let batch = 0; batch < 4; batch++) bob.peer.events.write({ events });
  bob.send("Lasting");
  world.run(DELIVERY_PATIENCE_MS + 20_000);
  expect([alice.count(), undelivered(bob), warningsOf(bob)]).toEqual([1, 4000, ["events_refused"]]);
});

test("a message that the mailbox drops as expired is not delivered", () => {
  const { world, bob } = postingTeam(["alice", "bob"]);
  bob.device.clock.skewMs = -2 * HOUR_MS;
  bob.device.start();
  const id = bob.send("Too late", { ttl_ms: HOUR_MS });
  bob.send("Lasting");
  world.run(15_000);
  expect([undelivered(bob), hasReachedAny(bob, id)]).toEqual([1, false]);
  expect(warning(bob, "events_refused")).toMatch(/dropped by a mailbox.*clock may be behind/);
});

test("a message that Alice holds to be invalid is not delivered", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const { signingKeys } = alice.replica.projection;
  signingKeys.set(bob.replica.me.peer, signingKeys.get(alice.replica.me.peer));
  bob.send("Refused");
  world.run(10_000);
  expect([alice.count(), undelivered(bob)]).toEqual([0, 1]);
  expect(warning(bob, "events_refused")).toMatch(/dropped by alice's device.*not allowed/);
});

test("a neighbour that is over its quota is named, until it has taken the message", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  equip(alice, { quotaBytes: 1 });
  bob.send("No room");
  world.run(DELIVERY_PATIENCE_MS / 2);
  expect([undelivered(bob), warningsOf(bob)]).toEqual([1, []]);
  world.run(DELIVERY_PATIENCE_MS);
  expect(warning(bob, "events_not_taken")).toMatch(/alice's device.*quota/);
  equip(alice);
  world.run(10_000);
  expect([undelivered(bob), warningsOf(bob)]).toEqual([0, []]);
});

test("the count that 0.1.0 kept stands for the latest events", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  alice.device.stop();
  bob.sendMany("note", 5);
  bob.device.database.exec("DELETE FROM outbox; UPDATE networks SET undelivered = 3");
  bob.device.crash();
  bob.device.start();
  expect(undelivered(bob)).toBe(3);
  world.run(5000);
  expect(undelivered(bob)).toBe(3);
  alice.device.start();
  world.run(10_000);
  expect(undelivered(bob)).toBe(0);
});
