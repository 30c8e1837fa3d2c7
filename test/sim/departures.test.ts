/** Each test takes out one mechanism that makes a departure safe, and sees its checker fire. With it in place, none does. */
import { expect, onTestFinished, test, vi } from "vitest";
import { INVARIANTS, Simulation } from "../../sim/index.ts";
import { Departures } from "../../src/auth/departures.ts";
import { Membership } from "../../src/auth/membership.ts";
import { witness } from "../../src/events/types/witness.ts";
import { Witnesses } from "../../src/events/witnesses.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import { Outbox } from "../../src/sync/outbox.ts";
import { personIn } from "../team.ts";

const PEERS = ["alice", "bob", "carol", "eve"];

/** Four are members, and Alice is the owner. Only the checker under test watches. */
function watchedBy(check, mailboxes = []) {
  const simulation = new Simulation({ peers: PEERS, mailboxes, invariants: { [check]: INVARIANTS[check] } });
  const { world, ledger } = simulation;
  onTestFinished(() => world.close());
  simulation.run(
    { create: { on: "alice", network: "team" } },
    ...mailboxes.map((add) => ({ mailbox: { on: "alice", add } })),
    { invite: { on: "alice", as: "link", uses: 3 } },
    ...PEERS.slice(1).map((on) => ({ join: { on, link: "link" } })),
    { wait: "10s" },
  );
  const [id] = ledger.networks.keys();
  return {
    simulation,
    id,
    person: (name) => personIn(id, world.device(name)),
    peerOf: (name) => world.device(name).core.network(id),
    fires: (words) => expect(() => simulation.finish()).toThrow(new RegExp(`${check} failed: .*${words}`)),
  };
}

function replace(prototype, method, stub = () => {}) {
  const spy = vi.spyOn(prototype, method).mockImplementation(stub);
  onTestFinished(() => spy.mockRestore());
}

const moment = { wait: "5s" };
const removeBob = { remove: { on: "alice", user: "bob" } };
const ignoreLists = () => replace(Departures.prototype, "ending");

/** Bob acts in a group while Carol sleeps. Alice, who is not in it, carries that and then removes him. */
const whileCarolSleeps = (act) => [
  { group: { on: "bob", name: "side", members: ["carol", "eve"] } },
  { send: { on: "bob", group: "side", text: "a draft", as: "draft" } },
  moment,
  { stop: ["carol", "eve"] },
  act,
  moment,
  removeBob,
  moment,
  { start: "carol" },
];

test.each([
  [{ send: { on: "bob", group: "side", text: "signed" } }, '"signed"'],
  [{ edit: { on: "bob", event: "draft", text: "final" } }, 'the edit of "a draft" by bob'],
  [{ delete: { on: "bob", event: "draft" } }, 'the delete of "a draft" by bob'],
  [{ slot: { on: "bob", group: "side", key: "status", value: "done" } }, "the slot \\w+ by bob"],
])("preservation: a reader ignores the remover's list: %j", (act, words) => {
  const { simulation, fires, id: network } = watchedBy("preservation");
  ignoreLists();
  // The `retire` that goes with a delete would save it too.
  const { counts } = Witnesses.prototype;
  replace(Witnesses.prototype, "counts", function (id, group, verdict) {
    return (verdict.kind === "counts" || group !== network) && counts.call(this, id, group, verdict);
  });
  simulation.run(...whileCarolSleeps(act));
  fires(`For carol, ${words} does not count, although alice held it`);
});

test("preservation: an eviction spares nothing that is on the list", () => {
  const { simulation, fires } = watchedBy("preservation");
  const { evictionsDue } = Membership.prototype;
  replace(Membership.prototype, "evictionsDue", function (peer, heldBefore) {
    return evictionsDue.call(this, peer, heldBefore, () => new Set());
  });
  simulation.run(...whileCarolSleeps({ remove: { on: "bob", group: "side", user: "eve" } }));
  fires("For carol, the change \\w+ by bob does not count, although alice held it");
});

/** Bob's message reaches Carol, but not Alice, who removes him. */
const behindAlicesBack = [
  { partition: [["alice"], ["bob", "carol"]] },
  { send: { on: "bob", text: "just in time" } },
  moment,
  removeBob,
  { partition: [["alice", "carol", "eve"]] },
];

test("preservation: a reader's word for what it had accepted is not taken", () => {
  const { simulation, fires } = watchedBy("preservation");
  replace(Witnesses.prototype, "add");
  simulation.run(...behindAlicesBack);
  fires('"just in time" does not count, although carol had accepted it before');
});

test("durability: a reader hides what it had shown, although its own right is in no doubt", () => {
  const { simulation, fires } = watchedBy("durability");
  replace(Witnesses.prototype, "add");
  simulation.run({ send: { on: "bob", text: "long ago" } }, "settle", removeBob);
  fires('alice has lost "long ago"');
});

/** Bob writes at old heads after his removal, and Carol passes that on. */
const tooLate = (act) => [
  { send: { on: "bob", text: "a draft", as: "draft" } },
  { snapshot: { on: "bob", as: "before" } },
  moment,
  removeBob,
  moment,
  { backdate: { at: "before", via: "carol", ...act } },
  "settle",
];
const lateMessage = { send: { on: "bob", text: "too late" } };
const lateDelete = { delete: { on: "bob", event: "draft" } };

test.each([
  [lateMessage, '"too late"'],
  [lateDelete, 'the delete of "a draft" by bob'],
])("lateness: the summary leaves out %j", (act, words) => {
  const { simulation, peerOf, fires } = watchedBy("lateness");
  simulation.run(...tooLate(act));
  peerOf("alice").late.list = () => ({ late: [] });
  fires(`alice holds ${words}, which neither counts nor is shown as late`);
});

test("lateness: a late message is counted, but cannot be read", () => {
  const { simulation, peerOf, fires } = watchedBy("lateness");
  simulation.run(...tooLate(lateMessage));
  peerOf("alice").events.hidden = () => ({ events: [], next: null });
  fires('alice holds "too late"');
});

test("finality: a member vouches for a backdated delete", () => {
  const { simulation, id, person, fires } = watchedBy("finality");
  simulation.run(...tooLate(lateDelete));
  writeAuth(person("carol").replica, id, witness, { names: [...simulation.ledger.deletes.keys()] });
  fires('the delete of "a draft" by bob, which reached nobody before bob was out');
});

test("finality: a late message that a user accepts is no fault", () => {
  const { simulation, peerOf } = watchedBy("finality");
  simulation.run(...tooLate(lateMessage));
  peerOf("carol").late.accept({ user: "bob" });
  simulation.run("settle", { expect: { on: "alice", sees: "too late" } });
});

test("finality: one who was put out of a group backdates there, and the list of a later removal blesses that", () => {
  const { simulation, fires } = watchedBy("finality");
  simulation.run(
    { group: { on: "carol", name: "side", members: ["bob", "eve"] } },
    moment,
    { snapshot: { on: "bob", as: "before" } },
    { remove: { on: "carol", group: "side", user: "bob" } },
    moment,
    { backdate: { at: "before", send: { on: "bob", group: "side", text: "too late" } } },
    { wait: "15s" },
    removeBob,
    "settle",
  );
  // Every loss now passes for Alice's removal, which lists the message.
  const { ending } = Departures.prototype;
  const removal = simulation.world.device("alice").core.network("team").members.audit().entries.at(-1).id;
  replace(Departures.prototype, "ending", function (group) {
    return ending.call(this, group, removal);
  });
  simulation.run({ stop: "carol" }, { start: "carol" });
  fires('"too late", which reached nobody before bob was out');
});

/** Bob, an admin, removes Eve. Alice, who has been away, removes Bob. */
const overturning = [
  { role: { on: "alice", user: "bob", grant: "admin" } },
  moment,
  { partition: [["alice"], ["bob", "carol", "eve"]] },
  { remove: { on: "bob", user: "eve" } },
  "settle",
  { send: { on: "carol", text: "while Eve was out" } },
  removeBob,
  "heal",
  { wait: "30s" },
  { stop: "eve" },
  { start: "eve" },
  "settle",
];
const afterwards = { send: { on: "carol", text: "afterwards" } };

test("holds: the target is handed the keys from the time when it was out", () => {
  const { simulation, fires } = watchedBy("holds");
  simulation.run(...overturning);
  replace(Departures.prototype, "isHeld", () => false);
  replace(Membership.prototype, "isEntitled", () => true);
  simulation.run({ stop: "eve" }, { start: "eve" });
  fires("keys of eve open .*while Eve was out.* under a removal that was later overturned");
});

test("holds: a member who had the removal in force writes no hold", () => {
  const { simulation, fires } = watchedBy("holds");
  replace(Departures.prototype, "holdable", () => []);
  simulation.run(...overturning, afterwards);
  fires("keys of eve open .*afterwards.* a removal that it had in force");
});

test("holds: a writer who has heard of the hold takes no notice", () => {
  const { simulation, person, fires } = watchedBy("holds");
  simulation.run(...overturning);
  const { membership } = person("alice").replica.projection;
  membership.isSafe = () => true;
  membership.departures.isHeld = () => false;
  simulation.run({ rotate: { on: "alice" } }, { send: { on: "alice", text: "afterwards" } });
  fires("which alice wrote after it had heard of a hold");
});

test.each(["holds", "convergence"])("%s: the target lacks its keys until a release, and then has them", (check) => {
  const { simulation, peerOf } = watchedBy(check);
  simulation.run(...overturning, afterwards, "settle", { expect: { on: "eve", lacks: "afterwards" } });
  peerOf("alice").holds.release({ user: "eve" });
  simulation.run("settle", { expect: { on: "eve", sees: ["while Eve was out", "afterwards"] } });
});

test("convergence: a release brings no keys", () => {
  const { simulation, peerOf, fires } = watchedBy("convergence");
  simulation.run(...overturning);
  replace(Membership.prototype, "isEntitled", () => false);
  peerOf("alice").holds.release({ user: "eve" });
  fires('"while Eve was out", but eve does not');
});

test("arrival: a device says that all is delivered while it is alone", () => {
  const { simulation, fires } = watchedBy("arrival");
  simulation.run({ partition: [] }, { send: { on: "bob", text: "unsent" } }, "settle");
  const spy = vi.spyOn(Outbox.prototype, "size", "get").mockReturnValue(0);
  onTestFinished(() => spy.mockRestore());
  fires('bob says that 0 of its events are undelivered, but nobody else has held 1, such as "unsent"');
});

test("arrival: a device that was to wait leaves before anybody has its last message", () => {
  const { simulation, peerOf, fires } = watchedBy("arrival");
  simulation.run({ partition: [] }, { send: { on: "bob", text: "goodbye" } }, { leave: { on: "bob" } }, "settle");
  peerOf("bob").leave({ now: true });
  fires('bob waited to leave, and yet took the only copy of "goodbye"');
});

test("arrival: a reader destroys the prekey to which waiting mail is sealed", () => {
  const { simulation, person, fires } = watchedBy("arrival", ["box"]);
  const { replica } = person("bob");
  simulation.run(
    { partition: [["alice", "box"]] },
    { rotate: { on: "alice" } },
    { send: { on: "alice", text: "the door code" } },
    "settle",
  );
  replica.transact(() => {
    for (const secret of [...replica.projection.prekeySecrets.values()]) replica.discard(secret);
  });
  simulation.run({ partition: [["bob", "box"]] });
  fires('bob holds "the door code" and was sent its key, but cannot open it');
});
