import { expect, test } from "vitest";
import { Simulation } from "../../sim/index.ts";

function team(terms = {}) {
  const simulation = new Simulation({ peers: ["alice", "bob", "carol"] });
  simulation.run(
    { create: { on: "alice", network: "team", ...terms } },
    { invite: { on: "alice", as: "link", uses: 2 } },
    { join: { on: "bob", link: "link" } },
    { join: { on: "carol", link: "link" } },
    "settle",
  );
  return simulation;
}

test("a removal takes no time, unless it is told to catch up first", () => {
  const waitOf = (catch_up) => {
    const simulation = team();
    simulation.run({ stop: "alice" }, { send: { on: "bob", text: "last words" } }, { wait: "4s" }, { start: "alice" });
    const before = simulation.world.now;
    simulation.run(
      { remove: { on: "alice", user: "bob", catch_up } },
      { expect: { on: "alice", count: catch_up ? 1 : 0 } },
    );
    return simulation.world.now - before;
  };
  expect(waitOf(undefined)).toBe(0);
  expect(waitOf(true)).toBeGreaterThan(0);
});

test("what is late shows once a reader accepts it, by its name or its author's", () => {
  team().run(
    { snapshot: { on: "bob", as: "before" } },
    { remove: { on: "alice", user: "bob" } },
    "settle",
    { backdate: { at: "before", via: "carol", send: { on: "bob", text: "first", as: "first" } } },
    { backdate: { at: "before", via: "carol", send: { on: "bob", text: "second" } } },
    "settle",
    { expect: { on: "alice", late: { bob: 2 }, count: 0 } },
    { accept: { on: "alice", event: "first" } },
    { expect: { on: "alice", late: { bob: 1 }, sees: "first" } },
    { accept: { on: "alice", user: "bob" } },
    "settle",
    { expect: { on: ["alice", "carol"], late: {}, count: 2 } },
  );
});

test("a network on old rules moves on, and then a group whose admin has left is claimed", () => {
  team({ rules: 1 }).run(
    { group: { on: "carol", name: "side", members: "bob" } },
    { leave: { on: "carol", group: "side" } },
    "settle",
    { expect: { on: "bob", rules: 1 } },
    { rules: { on: "alice" } },
    { until: { on: "bob", rules: 2 } },
    { claim: { on: "bob", group: "side" } },
    "settle",
    { expect: { on: "bob", group: "side", traits: { bob: ["owner", "admin"] } } },
  );
});

test("a message that a leaver has listed but kept back arrives only when it is revealed", () => {
  team().run(
    { withhold: { on: "bob", text: "kept back", as: "secret" } },
    "settle",
    { expect: { on: "alice", members: ["alice", "carol"], count: 0, hidden: [] } },
    { reveal: { on: "bob", kept: "secret", via: "carol" } },
    "settle",
    { expect: { on: "alice", sees: "kept back" } },
  );
});

test("one who is put out of a group cannot make a backdated message count by leaving the network", () => {
  team().run(
    { group: { on: "alice", name: "side", members: ["bob", "carol"] } },
    { wait: "4s" },
    { snapshot: { on: "bob", as: "before" } },
    { remove: { on: "alice", group: "side", user: "bob" } },
    { wait: "4s" },
    { backdate: { at: "before", send: { on: "bob", group: "side", text: "too late" } } },
    { wait: "8s" },
    { leave: { on: "bob" } },
    "settle",
    { expect: { on: ["alice", "carol"], members: ["alice", "carol"], late: { bob: 1 }, count: 0 } },
  );
});

test("an admin of a group cannot add somebody after leaving, by an addition that it had listed and kept back", () => {
  team().run(
    { group: { on: "bob", name: "side", members: "alice" } },
    { wait: "4s" },
    { withhold: { on: "bob", group: "side", add: "carol", as: "secret" } },
    "settle",
    { reveal: { on: "bob", kept: "secret", via: "carol" } },
    "settle",
    { expect: { on: "alice", group: "side", members: "alice" } },
  );
});
