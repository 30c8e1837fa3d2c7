import { expect, test } from "vitest";
import { Crash, Timeout, World } from "../../sim/index.ts";

function twoMembers(options = {}) {
  const world = new World(options);
  const [alice, bob] = [world.add("alice"), world.add("bob")];
  const { id } = alice.core.create({ name: "team", user: "alice" });
  bob.core.join({ link: alice.core.network(id).invites.create().link, user: "bob" });
  world.settle();
  const say = (device, text) => device.core.network(id).events.write({ events: [{ type: "message", data: { text } }] });
  const count = (device) => device.core.network(id).events.count().count;
  const status = (device) => device.core.network(id).status();
  const dropped = (device) => Object.values(status(device).dropped).reduce((sum, each) => sum + each, 0);
  return { world, alice, bob, say, count, status, dropped };
}

test("a message takes the link's latency to arrive", () => {
  const { world, alice, bob, say, count } = twoMembers({ links: { latencyMs: 300, jitterMs: 0 } });
  say(alice, "hello");
  world.run(299);
  expect(count(bob)).toBe(0);
  world.runUntil(() => count(bob) === 1, 200);
});

test("a tap drops frames until it is cancelled", () => {
  const { world, alice, bob, say, count } = twoMembers();
  const cancel = world.tap(({ to }) => (to === "bob" ? "drop" : undefined));
  say(alice, "hello");
  expect(() => world.runUntil(() => count(bob) === 1, 20_000)).toThrow(Timeout);
  cancel();
  world.settle();
  expect(count(bob)).toBe(1);
});

test("a frame that a tap altered is dropped, and the original can be injected", () => {
  const { world, alice, bob, say, count, dropped } = twoMembers();
  const originals = [];
  const droppedBefore = dropped(bob);
  world.tap(({ from, bytes }) => {
    if (from !== "alice") return bytes;
    originals.push(bytes);
    return bytes.with(-1, bytes.at(-1) ^ 1);
  });
  say(alice, "hello");
  world.run(500);
  expect([count(bob), dropped(bob) > droppedBefore]).toEqual([0, true]);
  for (const bytes of originals) world.inject(alice, bob, bytes);
  world.run(1);
  expect(count(bob)).toBe(1);
});

test("a planned crash keeps its last transaction, and lets nothing of it out", () => {
  const { world, alice, bob, say, count } = twoMembers();
  alice.crash({ afterTransactions: 2 });
  say(alice, "acknowledged");
  world.run(1000);
  expect(() => say(alice, "written, but never acknowledged")).toThrow(Crash);
  world.settle();
  expect([alice.state, count(bob)]).toEqual(["crashed", 1]);
  alice.start();
  world.settle();
  expect([count(alice), count(bob)]).toEqual([2, 2]);
});

test("a restored device keeps its identity and draws fresh randomness", () => {
  const { alice, say } = twoMembers();
  const [copy, host] = [alice.snapshot(), alice.host];
  const ids = [1, 2].map(() => {
    alice.restore(copy);
    return say(alice, "the same words at the same moment").ids[0];
  });
  expect(ids[0]).not.toBe(ids[1]);
  expect(alice.host).toBe(host);
});

test("a broken connection loses what is under way, and the peers connect again", () => {
  const { world, alice, bob, say, count } = twoMembers({ links: { latencyMs: 500 } });
  say(alice, "hello");
  world.run(400);
  world.breakConnections(alice, bob);
  world.run(400);
  expect(count(bob)).toBe(0);
  world.settle();
  expect(count(bob)).toBe(1);
});

test("without discovery, a joiner finds only the members that its link names", () => {
  const { world, alice, bob, status } = twoMembers({ links: { discovery: false } });
  const { link } = alice.core.network("team").invites.create({ uses: 2 });
  const [carol, dave] = [world.add("carol"), world.add("dave")];
  carol.core.join({ link, user: "carol" });
  world.settle();
  expect(status(carol).state).toBe("ready");
  alice.stop();
  bob.stop();
  dave.core.join({ link, user: "dave" });
  world.settle();
  expect(status(dave).state).toBe("joining");
  world.links.discovery = true;
  world.settle();
  expect(status(dave).state).toBe("ready");
});
