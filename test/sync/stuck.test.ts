/** The same records are no ground for "in sync" while a device cannot apply them. */
import { expect, test } from "vitest";
import { toHex } from "../../src/crypto/bytes.ts";
import { ack } from "../../src/events/types/ack.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { STUCK_PATIENCE_MS } from "../../src/limits.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { mailboxOf, postingTeam, warningsOf } from "../mailbox/posting.ts";
import { forge, team } from "../team.ts";

const LONG_MS = STUCK_PATIENCE_MS + 10_000;
const inSync = (person) => person.status().neighbours.map(({ in_sync }) => in_sync);

const controlEvent = (person, fields = {}, group = person.replica.id) =>
  forge(person, ({ body }) => Object.assign(body, fields), {
    type: ack,
    key: controlKey(person.replica, group),
    payload: {},
  });

/** Two control events, of which the second builds on the first. */
function chain(person, first = {}, group = undefined) {
  const head = controlEvent(person, first, group);
  return [head, controlEvent(person, { heads: [toHex(decodeRecord(person.replica.crypto, head).id)] }, group)];
}

test("a control event whose head does not come ends 'in sync' at once, and is soon warned of, until the head is here", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const [head, child] = chain(bob);
  takeRecords(alice.replica, [child]);
  world.run(STUCK_PATIENCE_MS / 2);
  expect(bob.status().records.held).toBe(alice.status().records.held);
  expect([inSync(alice), warningsOf(alice)]).toEqual([[false], []]);
  world.run(LONG_MS);
  expect(alice.status().warnings).toEqual([{ code: "changes_stuck", message: expect.stringMatching(/bob's device/) }]);

  takeRecords(alice.replica, [head]);
  world.run(5000);
  expect([inSync(alice), warningsOf(alice)]).toEqual([[true], []]);
});

test("a control event of a later version asks for an update, and the mailbox is not said to be in sync", () => {
  const { world, alice, bob } = postingTeam(["alice", "bob"]);
  bob.device.start();
  const records = chain(bob, { payloadVersion: 2 });
  bob.device.stop();
  alice.device.start();
  takeRecords(alice.replica, records);
  world.run(LONG_MS);
  expect([mailboxOf(alice).state, warningsOf(alice)]).toEqual(["syncing", ["changes_unreadable", "changes_stuck"]]);
  expect(alice.status().warnings[0].message).toMatch(/Update Sealsync/);
});

test("the readers of a group are warned, and neither a courier nor one who was put out", () => {
  const { world, alice, bob, carol, dave } = team(["alice", "bob", "carol", "dave"]);
  const { id: group } = bob.peer.groups.create({ name: "side", members: ["carol", "dave"] });
  world.settle();
  bob.change({ do: "remove", user: "dave" }, group);
  world.settle();
  takeRecords(carol.replica, chain(bob, {}, group).slice(1));
  world.run(LONG_MS);
  expect([carol, alice, dave].map(warningsOf)).toEqual([["changes_stuck"], [], []]);
  expect([carol, alice, dave].map((person) => inSync(person).includes(true))).toEqual([false, true, true]);
});

test("an event in another's name raises no alarm, and removing the writer ends a true one", () => {
  const { world, alice, bob, mallory } = team(["alice", "bob", "mallory"]);
  takeRecords(alice.replica, [controlEvent(mallory, { payloadVersion: 2, signedBy: bob.replica.me.peer })]);
  world.run(LONG_MS);
  expect([alice.status().records.awaiting_membership, warningsOf(alice)]).toEqual([1, []]);
  takeRecords(alice.replica, chain(mallory).slice(1));
  world.run(LONG_MS);
  expect(warningsOf(alice)).toEqual(["changes_stuck"]);
  alice.change({ do: "remove", user: "mallory" });
  world.run(LONG_MS);
  expect([inSync(alice), warningsOf(alice)]).toEqual([[true], []]);
});

test("Bob is never in sync with Alice before he reads the history of a group that she has added him to, or back to", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const { id: group } = alice.peer.groups.create({ name: "side" });
  for (const written of [1, 2]) {
    alice.send(`While Bob was out, ${written}`, { group });
    world.settle();
    alice.change({ do: "add", user: "bob" }, group);
    world.runUntil(() => bob.status().records.held >= alice.status().records.held);
    world.runUntil(() => inSync(bob)[0]);
    expect(bob.count()).toBe(written);
    alice.change({ do: "remove", user: "bob" }, group);
    world.settle();
  }
});
