import { expect, test } from "vitest";
import { Simulation } from "../../sim/index.ts";
import { CHUNK_BYTES } from "../../src/limits.ts";

function team() {
  const simulation = new Simulation({ peers: ["alice", "bob", "laptop"] });
  simulation.run(
    { create: { on: "alice", network: "team" } },
    { invite: { on: "alice", as: "link" } },
    { join: { on: "bob", link: "link" } },
    { wait: "4s" },
  );
  const { world } = simulation;
  const fires = (words) => expect(() => simulation.finish()).toThrow(words);
  return { simulation, fires, alice: world.device("alice"), bob: world.device("bob") };
}

/** Has a device's API give other slots than its core does. */
function showSlots(device, alter) {
  const { slots } = device.core.network("team");
  const { list } = slots;
  slots.list = (input) => ({ slots: alter(list(input).slots), next: null });
}

function stopFetching(device) {
  device.settings.fetchAheadBytes = 0;
  device.restart();
}

test("a file outlasts a restart, comes along in a backup, and can be deleted", () => {
  const { simulation } = team();
  simulation.run(
    { stop: "bob" },
    { upload: { on: "alice", name: "The plan.pdf", size: CHUNK_BYTES + 1 } },
    { backup: { on: "alice", as: "backup" } },
    { stop: "alice" },
    { revive: { on: "laptop", from: "backup" } },
    { download: { on: "laptop", file: "The plan.pdf" } },
    { stop: "laptop" },
    { start: ["alice", "bob"] },
    { until: { on: "bob", count: 1 } },
    { download: { on: "bob", file: "The plan.pdf" } },
    { expect: { on: ["alice", "bob"], files: { "The plan.pdf": "here" } } },
    { delete: { on: "alice", event: "The plan.pdf" } },
    "settle",
    { expect: { on: "bob", files: {} } },
  );
});

test("a download is refused if nobody in reach has the file", () => {
  const { simulation, bob } = team();
  stopFetching(bob);
  simulation.run(
    { upload: { on: "alice", name: "The plan.pdf" } },
    { until: { on: "bob", files: { "The plan.pdf": "elsewhere" } } },
    { stop: "alice" },
    { download: { on: "bob", file: "The plan.pdf", fails: "unreachable" } },
  );
  expect(simulation.refusals).toEqual([{ step: 8, code: "unreachable" }]);
});

test("slots are shared or a user's own, and can be emptied", () => {
  const { simulation } = team();
  simulation.run(
    { slot: { on: "alice", key: "topic", value: "Launch day" } },
    { slot: { on: "bob", key: "mood", value: "Rather tired", own: true } },
    { until: { on: ["alice", "bob"], slots: { topic: "Launch day", "mood of bob": "Rather tired" } } },
    { slot: { on: "bob", key: "mood", own: true } },
    "settle",
    { expect: { on: "alice", slots: { topic: "Launch day" } } },
  );
});

test("files: a reader never fetches what its neighbour has", () => {
  const { simulation, fires, bob } = team();
  stopFetching(bob);
  simulation.run({ upload: { on: "alice", name: "The plan.pdf" } });
  fires("files failed: bob lacks the file The plan.pdf, though it reaches alice");
});

test("files: a sender goes without waiting for anybody to take a copy", () => {
  const { simulation, fires, alice, bob } = team();
  stopFetching(alice);
  simulation.run({ upload: { on: "bob", name: "The plan.pdf" } }, { until: { on: "alice", count: 1 } });
  simulation.ledger.departures.add(bob.core.network("team").status().me.peer);
  bob.core.network("team").leave({ now: true });
  fires("files failed: alice lacks the file The plan.pdf, since bob went with the only copy");
});

test("slots: a reader shows a value that nobody wrote", () => {
  const { simulation, fires, alice } = team();
  simulation.run({ slot: { on: "bob", key: "mood", value: "Rather tired" } });
  showSlots(alice, (slots) => slots.map((slot) => ({ ...slot, value: "Wide awake" })));
  fires('slots failed: alice shows "Wide awake" in the slot mood, which no step');
});

test("slots: two readers differ", () => {
  const { simulation, fires, bob } = team();
  simulation.run({ slot: { on: "alice", key: "mood", value: "Rather tired" } });
  showSlots(bob, () => []);
  fires('slots failed: alice shows "Rather tired" in the slot mood, but bob shows nothing');
});

test.each([
  ["nothing", () => []],
  ['"Rather tired"', (slots) => slots.map((slot) => ({ ...slot, value: "Rather tired" }))],
])("slots: all pass over the last write, and show %s", (shown, alter) => {
  const { simulation, fires, alice, bob } = team();
  for (const value of ["Rather tired", "Wide awake"]) simulation.run({ slot: { on: "bob", key: "mood", value } });
  for (const device of [alice, bob]) showSlots(device, alter);
  fires(`slots failed: alice shows ${shown} in the slot mood, though it holds a later write by bob`);
});
