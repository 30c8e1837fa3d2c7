import { describe, expect, test } from "vitest";
import { Simulation } from "../../sim/index.ts";
import { EXPECTATIONS } from "../../sim/steps/expectations.ts";

function team(policy = "team", mailboxes = undefined) {
  const simulation = new Simulation({ peers: ["alice", "bob", "carol", "dave"], mailboxes });
  simulation.run(
    { create: { on: "alice", network: "team", policy } },
    { invite: { on: "alice", as: "link", uses: 2 } },
    { join: { on: "bob", link: "link", recovery: "bob's code" } },
    { join: { on: "carol", link: "link" } },
    { send: { on: "alice", text: "hello", count: 2 } },
    "settle",
  );
  return simulation;
}

describe("an expectation that is false fails, and says what is true", () => {
  const falsehoods = {
    state: ["removed", "but has ready"],
    reason: ["invite_used", "but has none"],
    sees: [["hello 1", "goodbye"], 'should see ["goodbye"]'],
    lacks: [["hello 1", "goodbye"], 'should lack ["hello 1"]'],
    order: [["hello 2", "hello 1"], 'but shows ["hello 1", "hello 2"]'],
    count: [{ min: 3 }, "at least 3 messages, but has 2"],
    authors: [{ "hello 1": "bob" }, "but has alice"],
    hidden: ["hello 1", "but has []"],
    late: [{ alice: 1 }, "but has []"],
    held: ["carol", "but has []"],
    rules: [1, "but has 2"],
    files: [{ plan: "here" }, "but has []"],
    slots: [{ topic: "Launch" }, "but has []"],
    members: [["alice", "bob"], "but has [alice, bob, carol]"],
    traits: [{ alice: "owner" }, "but has [admin, owner]"],
    devices: [{ alice: 2 }, "but has 1"],
    groups: ["@alice", "but has []"],
    networks: [[], "but has [team]"],
    neighbours: ["alice", "but has [alice, carol]"],
    mailboxes: [{ box: "in_sync" }, "but has []"],
    warnings: ["rolled_back", "but has []"],
    unreadable: [1, "but has 0"],
    purging: [1, "but has 0"],
    opens: [["hello 1", "goodbye"], 'keys that open ["goodbye"]'],
    shut: [["hello 1", "goodbye"], 'no key that opens ["hello 1"]'],
    skipped: ["change", "but has []"],
    dropped: [{ bad_signature: 1 }, "1 drops for bad_signature, but has 0"],
    crashes: [1, "but has 0"],
    frames: [{ symmetric: 0 }, "should have 0 symmetric frames"],
  };
  const simulation = team("team", ["box"]);

  test.each(Object.keys(EXPECTATIONS))("%s", (name) => {
    const [wanted, words] = falsehoods[name];
    expect(() => simulation.run({ expect: { on: "bob", [name]: wanted } })).toThrow(words);
  });
});

test("a refusal fails a step unless it is expected, and so does a success if it is not", () => {
  const simulation = team();
  const byBob = (fails) => () => simulation.run({ remove: { on: "bob", user: "carol", fails } });
  expect(byBob(undefined)).toThrow("bob was refused with not_allowed");
  expect(byBob("no_space")).toThrow("refused with not_allowed, not with no_space");
  for (const fails of [true, "maybe", "not_allowed"]) byBob(fails)();
  expect(() => simulation.run({ send: { on: "bob", text: "hi", fails: true } })).toThrow("should have been refused");
  expect(() => simulation.run({ until: { on: "dave", count: 1, within: "2s" } })).toThrow(
    "After 2s, dave should have 1",
  );
  simulation.run({ stop: "bob" });
  expect(() => simulation.run({ expect: { on: "bob", lacks: "anything" } })).toThrow("bob is stopped");
});

test("an exception in the core fails the run, with its stack", () => {
  const simulation = team();
  simulation.world.device("bob").database.exec("DROP TABLE events");
  simulation.run({ send: { on: "alice", text: "hi" } });
  expect(() => simulation.finish()).toThrow(/exception failed: The core of bob threw: .*no such table.*\n\s+at /);
});

test("roles, moves and removal", () => {
  team().run(
    { role: { on: "alice", user: "bob", grant: "admin" } },
    { role: { on: "alice", user: "carol", grant: "muted" } },
    "settle",
    { send: { on: "carol", text: "unheard", fails: "not_allowed" } },
    { role: { on: "bob", user: "carol", revoke: "muted" } },
    { role: { on: "alice", user: "bob", transfer: "owner" } },
    "settle",
    { expect: { on: "carol", traits: { alice: "admin", bob: ["admin", "owner"], carol: [] } } },
    { move: { on: "bob", user: "carol", to: "BLOCKED" } },
    { remove: { on: "bob", user: "alice" } },
    { send: { on: "bob", text: "alone" } },
    "settle",
    { expect: { on: "bob", members: "bob" } },
    { expect: { on: ["alice", "carol"], state: "removed", lacks: "alone" } },
  );
});

test("groups, direct messages and leaving", () => {
  team().run(
    { group: { on: "alice", name: "board", members: "bob", history: "none" } },
    { send: { on: "alice", group: "board", text: "before carol" } },
    { add: { on: "alice", user: "carol", group: "board" } },
    { send: { on: "alice", group: "board", text: "with carol" } },
    { direct: { on: "bob", user: "carol" } },
    { send: { on: "bob", group: "@carol", text: "between us" } },
    "settle",
    { expect: { on: "carol", groups: ["board", "@bob"], sees: ["with carol", "between us"], lacks: "before carol" } },
    { expect: { on: "alice", lacks: "between us" } },
    { leave: { on: "bob", group: "board" } },
    { leave: { on: "carol" } },
    "settle",
    { expect: { on: "alice", group: "board", members: "alice", count: 2 } },
    { expect: { on: "carol", networks: [] } },
  );
});

test("invites that are revoked, meant for another, or need approval", () => {
  team().run(
    { invite: { on: "alice", as: "revoked" } },
    { revoke: { on: "alice", link: "revoked" } },
    { invite: { on: "alice", as: "carol's", for: "carol" } },
    { invite: { on: "alice", as: "vetted", for: "dave", approve: true } },
    "settle",
    { join: { on: "dave", link: "revoked" } },
    { until: { on: "dave", state: "refused", reason: "invite_revoked" } },
    { leave: { on: "dave" } },
    { join: { on: "dave", link: "vetted" } },
    "settle",
    { expect: { on: "dave", state: "pending", count: 0 } },
    { approve: { on: "alice", user: "dave" } },
    "settle",
    { expect: { on: "dave", state: "ready", count: 2 } },
  );
});

test("a recovery code, and the removal of the lost device", () => {
  team().run(
    { join: { on: "dave", link: "bob's code" } },
    "settle",
    { expect: { on: "alice", members: ["alice", "bob", "carol"], devices: { bob: 2 } } },
    { unlink: { on: "dave", device: "bob" } },
    { send: { on: "dave", text: "from the new one" } },
    "settle",
    { expect: { on: "alice", devices: { bob: 1 }, authors: { "from the new one": "bob" } } },
    { expect: { on: "bob", state: "removed", lacks: "from the new one" } },
  );
});

test("gates, pauses and the end of a network", () => {
  team("chat").run(
    { invite: { on: "bob", as: "while open" } },
    "settle",
    { gate: { on: "alice", name: "member_invites", open: false } },
    "settle",
    { invite: { on: "bob", as: "while closed", fails: true } },
    { pause: { on: "alice" } },
    { send: { on: "alice", text: "paused", fails: true } },
    { resume: { on: "alice" } },
    { send: { on: "alice", text: "resumed" } },
    { terminate: { on: "alice" } },
    "settle",
    { send: { on: "bob", text: "too late", fails: true } },
    { expect: { on: "bob", sees: "resumed" } },
  );
});
