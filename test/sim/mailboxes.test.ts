/** Each test plants one fault around a mailbox, and sees its checker fire. */
import { expect, onTestFinished, test, vi } from "vitest";
import { INVARIANTS, parseScenario, Simulation } from "../../sim/index.ts";
import { replicaOf } from "../../sim/replica.ts";
import { utf8 } from "../../src/crypto/bytes.ts";
import { Gate } from "../../src/mailbox/gate.ts";
import { Holdings } from "../../src/mailbox/holdings.ts";

/** Alice and Bob reach a mailbox, and not each other. Only the checker under test watches. */
function watchedBy(check) {
  const invariants = { [check]: INVARIANTS[check] };
  const simulation = new Simulation({ peers: ["alice", "bob"], mailboxes: ["box"], invariants });
  simulation.run(
    { create: { on: "alice", network: "team" } },
    { mailbox: { on: "alice", add: "box" } },
    { invite: { on: "alice", as: "link" } },
    { join: { on: "bob", link: "link" } },
    { send: { on: "alice", text: "The door code is 4711", as: "code" } },
    { wait: "5s" },
    { partition: ["alice", "bob"].map((peer) => [peer, "box"]) },
    "settle",
  );
  const { world } = simulation;
  const fires = (words) => expect(() => simulation.finish()).toThrow(new RegExp(`${check} failed: .*${words}`));
  return { simulation, world, fires, alice: world.device("alice").core.network("team"), box: world.device("box") };
}

function replace(prototype, method, stub = () => {}) {
  const spy = vi.spyOn(prototype, method).mockImplementation(stub);
  onTestFinished(() => spy.mockRestore());
}

const controlKeyOf = (peer) => replicaOf(peer).projection.keyring.control(peer.id).secret;

test.each([
  ["a text", () => utf8("The door code is 4711"), 'the text "The door code is 4711"'],
  ["a short name", () => utf8("bob"), '"bob"'],
  ["a type", () => utf8("admit"), '"admit"'],
  ["a group's key", controlKeyOf, "a key_secret of"],
])("blindness: a mailbox stores %s", (_, bytesOf, words) => {
  const { alice, box, fires } = watchedBy("blindness");
  box.database.exec("CREATE TABLE notes (note BLOB)");
  box.database.prepare("INSERT INTO notes VALUES (?)").run(bytesOf(alice));
  fires(`mailbox box holds ${words}`);
});

test("blindness: a member tells a mailbox a key, under their transit secret", () => {
  const { alice, fires } = watchedBy("blindness");
  alice.mailboxes.channels()[0].send({ type: "push", records: [controlKeyOf(alice)] });
  fires("alice tells the mailbox box a key_secret");
});

test.each([
  ["delivery", "alice and the mailbox box hold different records: 1 only on alice"],
  ["convergence", 'alice shows "lost", but bob does not'],
])("%s: a mailbox keeps nothing new", (check, words) => {
  const { simulation, fires } = watchedBy(check);
  replace(Holdings.prototype, "take");
  simulation.run({ send: { on: "alice", text: "lost" } });
  fires(words);
});

test("delivery: a mailbox keeps what was deleted", () => {
  const { simulation, fires } = watchedBy("delivery");
  replace(Holdings.prototype, "forget");
  simulation.run({ delete: { on: "alice", event: "code" } });
  fires("0 only on alice, \\d+ only on box");
});

test("delivery: a mailbox keeps its old roster", () => {
  const { simulation, fires } = watchedBy("delivery");
  replace(Gate.prototype, "takeRoster", () => true);
  simulation.run({ remove: { on: "alice", user: "bob" } });
  fires("lets in a device that alice holds as removed");
});

test("delivery: a mailbox shuts out a member", () => {
  const { simulation, alice, fires } = watchedBy("delivery");
  const { peer: admin } = alice.status().me;
  replace(Gate.prototype, "letsIn", (peer) => peer === admin);
  simulation.run({ disconnect: "bob" });
  fires("shuts out bob");
});

test("honesty: a member says that it is in sync with a mailbox that has lost a record", () => {
  const { box, fires } = watchedBy("honesty");
  box.database.exec("DELETE FROM records WHERE seq = (SELECT max(seq) FROM records)");
  fires("in sync with the mailbox box, which holds other records");
});

test.each([
  ["mailboxes: [alice]\nsteps: [settle]", "alice is listed twice"],
  ["mailboxes: [box]\nsteps: [{ mailbox: { on: alice, add: bix } }]", '"box"'],
  ["mailboxes: [box]\nsteps: [{ create: { on: box, network: team } }]", 'peer "box"'],
])("a mistake about a mailbox is found before anything runs: %j", (rest, words) => {
  expect(() => parseScenario(`name: story\npeers: [alice]\n${rest}`, "story.yaml")).toThrow(words);
});
