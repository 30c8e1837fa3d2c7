import { expect, test } from "vitest";
import { tag } from "../../src/auth/tags.ts";
import { ack } from "../../src/events/types/ack.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import { refusal, team, thrownBy } from "../team.ts";
import { groupOf, holdsOf, warningsOf } from "./acts.ts";

/** Bob, an admin, removes Eve while Alice is away. Alice then removes Bob without having heard. */
function overturned({ policy, before = () => {} } = {}) {
  const made = team(["alice", "bob", "carol", "eve"], { policy });
  const { world, alice, bob, carol } = made;
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  before(made);
  world.settle();
  world.partition(["alice"], ["bob", "carol", "eve"]);
  bob.change({ do: "remove", user: "eve" });
  world.settle();
  carol.send("While she was out");
  alice.change({ do: "remove", user: "bob" });
  world.heal();
  world.settle();
  carol.send("While she is held");
  world.settle();
  return made;
}

test("Eve is a member again and gets no keys, until an admin releases her", () => {
  const { world, alice, carol, eve } = overturned();
  alice.send("From Alice");
  eve.send("Can anyone hear me?");
  world.settle();
  expect([eve.state(), eve.texts(), holdsOf(alice)]).toEqual(["ready", ["Can anyone hear me?"], [["eve", true]]]);
  expect([alice, carol, eve].map(warningsOf)).toEqual([["removal_overturned"], [], ["keys_withheld"]]);
  expect(carol.texts()).toContain("Can anyone hear me?");
  for (const person of [carol, eve]) {
    expect(thrownBy(() => person.peer.holds.release({ user: "eve" }))).toMatchObject(refusal("not_allowed"));
  }

  alice.peer.holds.release({ by: "bob" });
  world.settle();
  expect([eve.texts(), holdsOf(carol), warningsOf(alice), warningsOf(eve)]).toEqual([carol.texts(), [], [], []]);
});

test("nobody writes under a key that Eve made while she was held", () => {
  const { world, carol, eve } = overturned();
  eve.peer.groups.rotate();
  world.settle();
  carol.send("After her key");
  world.settle();
  expect(eve.texts()).toEqual([]);
});

test("a hold in the network keeps her from the keys of its groups too", () => {
  const group = "side";
  const before = ({ world, carol }) => groupOf(world, carol, ["eve"]);
  const { world, alice, carol, eve } = overturned({ before });
  carol.send("In the group", { group });
  world.settle();
  expect(eve.texts()).toEqual([]);
  alice.peer.holds.release({ user: "eve" });
  world.settle();
  expect(eve.texts({ group })).toEqual(["In the group"]);
});

test("whoever she lets in is held too, also once she is removed again", () => {
  const { world, alice, eve, join } = overturned({ policy: "chat" });
  const puppet = join("puppet", eve.invite());
  const phone = join("phone", eve.invite({ kind: "device" }), "eve");
  world.settle();
  alice.change({ do: "remove", user: "eve" });
  alice.send("After the answer");
  world.settle();
  expect([puppet.texts(), phone.texts(), holdsOf(alice)]).toEqual([[], [], [["puppet", true]]]);
});

test("whoever she adds to a group of hers is held there, until she is released", () => {
  const before = ({ world, eve }) => groupOf(world, eve, ["carol"]);
  const { world, alice, carol, eve } = overturned({ before });
  eve.change({ do: "add", user: "alice" }, "side");
  world.settle();
  carol.send("In the group", { group: "side" });
  world.settle();
  expect(alice.texts()).not.toContain("In the group");
  alice.peer.holds.release({ user: "eve" });
  world.settle();
  expect([alice.texts({ group: "side" }), holdsOf(carol)]).toEqual([["In the group"], []]);
});

test("one who is held is not the heir when the last admin goes, however long she has been there", () => {
  const { world, id, alice, bob, eve, carol } = team(["alice", "bob", "eve", "carol"]);
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  world.settle();
  world.partition(["alice"], ["bob", "carol", "eve"]);
  bob.change({ do: "remove", user: "eve" });
  world.settle();
  alice.change({ do: "remove", user: "bob" });
  world.heal();
  world.settle();
  alice.peer.leave();
  world.settle();
  expect(thrownBy(() => writeAuth(eve.replica, id, ack, {}, [tag("claim")]))).toMatchObject(refusal("not_allowed"));
  carol.peer.groups.claim();
  carol.change({ do: "remove", user: "eve" });
  expect(carol.members()).toEqual(["carol"]);
});

test("an admin who is held cannot release herself, by the command or by the event", () => {
  const { world, id, alice, bob, carol, eve } = team(["alice", "bob", "carol", "eve"]);
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  world.settle();
  world.partition(["alice"], ["bob", "carol", "eve"]);
  bob.change({ do: "remove", user: "eve" });
  world.settle();
  alice.change({ do: "grant", user: "eve", trait: "admin" });
  world.heal();
  world.settle();
  const [{ removal }] = carol.peer.holds.list().holds;
  writeAuth(eve.replica, id, ack, {}, [tag("release", removal)]);
  world.settle();
  expect(holdsOf(carol)).toEqual([["eve", true]]);
});

test("the hold outlasts the member who wrote it", () => {
  const { world, alice, carol, eve } = overturned();
  carol.peer.leave();
  world.settle();
  alice.send("Later");
  world.settle();
  expect([holdsOf(alice), eve.texts()]).toEqual([[["eve", true]], []]);
});

test("a removal that nobody had in force stops nobody's keys, and admins are shown it", () => {
  const { world, alice, bob, carol, eve } = team(["alice", "bob", "carol", "eve"]);
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  world.settle();
  world.partition(["bob"], ["alice", "carol", "eve"]);
  alice.change({ do: "revoke", user: "bob", trait: "admin" });
  world.settle();
  bob.peer.members.change({ changes: ["carol", "eve"].map((user) => ({ do: "remove", user })) });
  world.heal();
  world.settle();
  alice.send("As ever");
  world.settle();
  expect([carol.texts(), eve.texts()]).toEqual([["As ever"], ["As ever"]]);
  expect(holdsOf(alice).sort()).toEqual([
    ["carol", false],
    ["eve", false],
  ]);
  alice.peer.holds.release({ by: "bob" });
  expect(holdsOf(alice)).toEqual([]);
});

test("a stolen tablet whose removal is overturned is held, and an older device of its user answers", () => {
  const { world, alice, bob, join } = team(["alice", "bob"]);
  const [phone, tablet] = ["phone", "tablet"].map((name) => join(name, bob.invite({ kind: "device" }), "bob"));
  world.settle();
  const [phoneId, tabletId] = [phone, tablet].map((each) => each.status().me.peer);
  world.partition(["bob"], ["alice", "phone", "tablet"]);
  phone.peer.devices.remove(tabletId, { now: true });
  world.run(500);
  alice.device.stop();
  bob.peer.devices.remove(phoneId, { now: true });
  world.partition(["alice", "bob", "tablet"]);
  alice.device.start();
  world.settle();
  alice.send("Not for the thief");
  world.settle();
  expect([tablet.texts(), bob.texts()]).toEqual([[], ["Not for the thief"]]);
  expect(bob.peer.holds.list().holds).toMatchObject([{ device: tabletId, held: true, may_release: true }]);
  bob.peer.devices.remove(tabletId);
  expect(holdsOf(bob)).toEqual([]);
});
