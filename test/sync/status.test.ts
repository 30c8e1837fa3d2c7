import { expect, test } from "vitest";
import { QUIET_MS_MAX, SUMMARY_INTERVAL_MS } from "../../src/limits.ts";
import { overhear, team } from "../team.ts";

const undelivered = (person) => person.status().records.undelivered;

test("Alice's events count as undelivered, also after a crash, until another device has them", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  alice.sendMany("early", 5);
  world.settle();
  world.partition(["alice"], ["bob"]);
  alice.sendMany("apart", 3);
  bob.send("apart");
  world.run(30_000);
  alice.device.crash();
  alice.device.start();
  alice.send("after the crash");
  expect([alice, bob].map(undelivered)).toEqual([4, 1]);

  world.heal();
  world.settle();
  bob.device.stop();
  alice.device.crash();
  alice.device.start();
  expect(undelivered(alice)).toBe(0);
});

test("a push that was lost is no delivery, though Bob is heard all along", () => {
  const { alice, world } = team(["alice", "bob"]);
  world.tap(({ from }) => (from === "alice" ? "drop" : undefined));
  alice.send("lost");
  world.run(2 * SUMMARY_INTERVAL_MS);
  expect(alice.status().neighbours).toMatchObject([{ answering: true, in_sync: false }]);
  expect(undelivered(alice)).toBe(1);
});

test("a delivery is noticed though Bob leaves at once and nobody asks for the status", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  alice.send("hello");
  world.run(400);
  bob.device.stop();
  world.run(100);
  alice.device.stop();
  alice.device.start();
  expect(undelivered(alice)).toBe(0);
});

test("while both write without a pause, the count stays small and is never too low", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  for (let written = 1; written <= 100; written++) {
    alice.send("from alice");
    bob.send("from bob");
    const arrived = bob.texts().filter((text) => text === "from alice").length;
    expect(undelivered(alice)).toBeGreaterThanOrEqual(written - arrived);
    expect(undelivered(alice)).toBeLessThan(40);
    world.run(50);
  }
});

test("Bob sees how much is still to come while he catches up", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  bob.device.stop();
  alice.sendMany("missed", 1500);
  bob.device.start();
  world.runUntil(() => bob.count() > 0);
  expect(bob.status().records.to_come).toBe(1500 - bob.count());
  expect(bob.count()).toBeLessThan(1500);
  world.settle();
  expect(bob.status().records.to_come).toBe(0);
});

test("a neighbour that has missed one comparison is shown as not answering", () => {
  const { alice, world } = team(["alice", "bob"]);
  world.tap(() => "drop");
  world.run(QUIET_MS_MAX + 10);
  expect(alice.status().neighbours).toMatchObject([{ answering: false, in_sync: false }]);
});

test("neighbours know how far their clocks are apart, and tell the time again only when one is set", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const offsets = () => [alice, bob].map((person) => Math.round(person.status().neighbours[0].clock_offset_ms / 1000));
  const heard = overhear(world);
  expect(offsets().map(Math.abs)).toEqual([0, 0]);
  bob.device.clock.skewMs = -600_000;
  world.run(60_000);
  expect(offsets()).toEqual([-600, 600]);
  expect(heard.filter(({ message }) => message.type === "clock")).toHaveLength(1);
});
