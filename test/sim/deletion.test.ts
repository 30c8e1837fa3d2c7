/** A thief has recorded a whole run, and seizes a device. Each part of a purge is then left out, to see that it is needed. */
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { INVARIANTS, Simulation } from "../../sim/index.ts";
import { Touch } from "../../src/peer/touch.ts";
import { Exchange } from "../../src/sync/exchange.ts";
import { personIn } from "../team.ts";

afterEach(() => void vi.restoreAllMocks());

/** Alice and Bob are members. */
function pair(invariants = { deletion: INVARIANTS.deletion }) {
  const simulation = new Simulation({ peers: ["alice", "bob"], invariants });
  const { world, ledger } = simulation;
  onTestFinished(() => world.close());
  simulation.run(
    { create: { on: "alice", network: "team" } },
    { invite: { on: "alice", as: "link" } },
    { join: { on: "bob", link: "link" } },
    { wait: "3s" },
  );
  const [id] = ledger.networks.keys();
  return { simulation, world, bob: personIn(id, world.device("bob")) };
}

const say = (text, extra = {}) => ({ send: { on: "alice", text, as: text, ...extra } });
const erase = (event) => [{ delete: { on: "alice", event } }, { wait: "1s" }];
const purge = { purge: { on: "bob" } };
const RECOVERS = /deletion failed: After its purge, the keys of bob open .*secret.*which is deleted/;

test("before the purge a thief recovers all that is gone, and after it only what is left", () => {
  const { simulation } = pair(INVARIANTS);
  const [gone, left, both] = [
    ["secret", "secret, edited", "brief"],
    ["kept", "for a week"],
    ["alice", "bob"],
  ];
  simulation.run(
    say("secret"),
    say("kept"),
    say("brief", { ttl: "1m" }),
    say("for a week", { ttl: "7d" }),
    { rotate: { on: "alice" } },
    { edit: { on: "alice", event: "secret", text: "secret, edited" } },
    { wait: "1s" },
    ...erase("secret"),
    { jump: "3m" },
    "settle",
    { expect: { on: both, lacks: gone, opens: [...gone, ...left] } },
    purge,
    { expect: { on: "bob", shut: gone, opens: left } },
    { expect: { on: "alice", opens: gone } },
    // A world begins at noon, so this is past the end of the day and the grace period.
    { jump: "37h" },
    "settle",
    { expect: { on: both, shut: gone, opens: left, sees: left } },
  );
});

test.each([
  ["the key itself is kept", ({ replica }) => vi.spyOn(replica, "discardKey").mockReturnValue()],
  ["the root secret stays", ({ replica }) => vi.spyOn(replica.vault, "outdateRoot").mockReturnValue()],
  ["the old prekeys stay", ({ replica }) => vi.spyOn(replica, "discard").mockReturnValue()],
])("the thief recovers a deleted message if %s", (_, leaveOut) => {
  const { simulation, bob } = pair();
  simulation.run(say("secret"), say("kept"), { wait: "1s" }, ...erase("secret"));
  leaveOut(bob);
  expect(() => simulation.run(purge)).toThrow(RECOVERS);
});

test("the thief recovers a deleted message if the rekey that lists it does not become dirty", () => {
  const { simulation, bob } = pair();
  simulation.run(say("first"), say("secret"), say("kept"), { wait: "1s" }, ...erase("first"), purge);
  const { dirtyKeys } = bob.replica.store;
  vi.spyOn(dirtyKeys, "mark").mockReturnValue();
  expect(() => simulation.run(...erase("secret"), purge)).toThrow(RECOVERS);
});

test("the thief recovers a deleted message if the channel that brought its key stays open, and else does not", () => {
  const afterRepair = () => {
    const { simulation } = pair();
    // The key is sealed to a prekey that is lost with the folder, so Bob has to ask for it.
    simulation.run(
      { snapshot: { on: "bob", as: "old" } },
      { jump: "25h" },
      { wait: "1m" },
      { rotate: { on: "alice" } },
    );
    simulation.run(say("secret"), { restore: { on: "bob", from: "old" } }, { until: { on: "bob", sees: "secret" } });
    simulation.run(...erase("secret"));
    return simulation;
  };
  afterRepair().run(purge, { expect: { on: "bob", shut: "secret" } });
  vi.spyOn(Exchange.prototype, "carriersOfKeys").mockReturnValue([]);
  expect(() => afterRepair().run(purge)).toThrow(RECOVERS);
});

test("the thief recovers an expired message if its day's key is never purged", () => {
  const { simulation, bob } = pair();
  simulation.run(say("secret", { ttl: "1m" }), { wait: "1s" });
  vi.spyOn(bob.replica.projection.keyring, "dayKeys").mockReturnValue([]);
  expect(() => simulation.run({ jump: "3d" }, "settle")).toThrow(/keys of bob open .*secret.*which has expired/);
});

test("a purge that never comes is noticed, and so is a delete that takes nothing out of view", () => {
  const { simulation, bob } = pair();
  simulation.run(say("secret"), say("other"), { wait: "1s" }, ...erase("secret"));
  const queued = bob.replica.store.dirtyKeys.queued();
  const status = bob.peer.status.bind(bob.peer);
  const overdue = vi.spyOn(bob.peer, "status").mockImplementation(() => ({
    ...status(),
    purge: { keys: 1, next_at: queued[0].since },
  }));
  expect(() => simulation.run({ wait: "10s" }, "settle")).toThrow("A purge is overdue on bob");
  overdue.mockRestore();
  vi.spyOn(bob.replica.store.records, "nearId").mockReturnValue([]);
  expect(() => simulation.run(...erase("other"), "settle")).toThrow('bob shows "other", which is deleted');
});

test("a purge that goes on waiting on a device that has caught up is noticed", () => {
  const { simulation } = pair();
  simulation.run(say("secret"), { wait: "1s" }, ...erase("secret"));
  vi.spyOn(Touch.prototype, "look").mockImplementation(() => {});
  simulation.run({ stop: "alice" }, { start: "alice" }, { jump: "2d" }, "settle");
  expect(() => simulation.run("settle")).toThrow("A purge still waits on alice");
});

test("a purge whose root secret a full disk keeps in place is not said to be over", () => {
  const { simulation } = pair();
  simulation.run(say("secret"), { wait: "1s" }, ...erase("secret"), { crash: { on: "bob", after: 1 } }, purge);
  simulation.run({ disk: { on: "bob", full: true } }, { start: "bob" }, "settle");
  simulation.run({ expect: { on: "bob", purging: 1, opens: "secret" } }, { disk: { on: "bob", full: false } });
  simulation.run("settle", { expect: { on: "bob", purging: 0, shut: "secret" } });
});

/** Bob is alone, so that both sweeps are his own work. Each case gives the steps that lead to a sweep, and the sweep. */
test.each([
  ["a rekey", [], [{ wait: "15s" }], 1],
  ["a purge that is due", [{ wait: "15s" }], [{ jump: "25h" }, { wait: "15s" }], 4],
  ["a purge at once", [{ jump: "2m" }], [purge], 4],
])("a crash after any write of %s loses nothing and keeps nothing", (_, before, sweep, writesLeast) => {
  let after = 0;
  for (let hasCrashed = true; hasCrashed; ) {
    const simulation = new Simulation({ peers: ["bob"] });
    simulation.run(
      { create: { on: "bob", network: "team" } },
      { send: { on: "bob", text: "secret", as: "secret" } },
      { send: { on: "bob", text: "brief", ttl: "1m" } },
      { send: { on: "bob", text: "kept", count: 3 } },
      { delete: { on: "bob", event: "secret" } },
      ...before,
      { crash: { on: "bob", after: ++after } },
      ...sweep,
    );
    hasCrashed = simulation.world.device("bob").state === "crashed";
    simulation.run({ start: "bob" }, { expect: { on: "bob", sees: ["kept 1", "kept 2", "kept 3"] } }, "settle");
    simulation.run({ jump: "2d" }, "settle", {
      expect: { on: "bob", count: 3, purging: 0, shut: ["secret", "brief"] },
    });
    expect(simulation.world.device("bob").roots.load()).toHaveLength(1);
    simulation.world.close();
  }
  expect(after - 1).toBeGreaterThanOrEqual(writesLeast);
});
