import { expect, test } from "vitest";
import { tag } from "../../src/auth/tags.ts";
import { ack } from "../../src/events/types/ack.ts";
import { change } from "../../src/events/types/change.ts";
import { prekey } from "../../src/events/types/prekey.ts";
import { makePrekey } from "../../src/keys/prekeys.ts";
import { moveOut, writeAuth } from "../../src/peer/writes.ts";
import { RULES } from "../../src/wire/rules.ts";
import { refusal, team, thrownBy } from "../team.ts";
import { groupOf, lateOf, slip, warningsOf, withheld } from "./acts.ts";

const traitsOf = (person, user, group) => person.peer.members.get(user, group).traits;
const restart = ({ device }) => {
  device.stop();
  device.start();
};

/** Removes a user as a device on rules 1 does, with no list. */
function removeUnlisted({ replica }, person, group = replica.id) {
  writeAuth(replica, group, change, { changes: [moveOut(replica, group, person.replica.me.user)] });
}

test("the longest-standing member claims a group whose only admin was removed, and nobody else can", () => {
  const { world, alice, bob, carol, eve } = team(["alice", "bob", "carol", "eve"]);
  const group = groupOf(world, bob, ["carol", "alice", "eve"]);
  expect(thrownBy(() => carol.peer.groups.claim(group))).toMatchObject(refusal("conflict"));
  const removal = { changes: [{ do: "remove", user: "bob" }] };
  expect(alice.peer.members.preview(removal).warnings).toMatchObject([
    { message: expect.stringMatching(/group side.*carol/) },
  ]);
  alice.peer.members.change(removal);
  world.settle();
  expect([alice, carol, eve].map(warningsOf)).toEqual([["no_admin"], ["no_admin"], ["no_admin"]]);
  expect(thrownBy(() => eve.peer.groups.claim(group))).toMatchObject(refusal("not_allowed"));
  carol.peer.groups.claim(group);
  carol.change({ do: "remove", user: "eve" }, group);
  world.settle();
  expect([alice.members(group), traitsOf(alice, "carol", group)]).toEqual([
    ["alice", "carol"],
    ["owner", "admin"],
  ]);
  expect(warningsOf(alice)).toEqual([]);
});

test("a network on rules 1 whose founder has left is moved on by a member, and can then be claimed", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"], { rules: 1 });
  const heir = alice.peer.members.list().members[1].label === "bob" ? bob : carol;
  alice.peer.leave();
  world.settle();
  expect([heir.status().rules, thrownBy(() => heir.peer.groups.claim()).code]).toEqual([1, "conflict"]);
  heir.peer.rules.move();
  heir.peer.groups.claim();
  world.settle();
  expect([carol.status().rules, traitsOf(carol, heir.name)]).toEqual([RULES, ["owner", "admin"]]);
});

test("a claim and a move by one who has no right to them change nothing on rules 1", () => {
  const { world, id, alice, bob } = team(["alice", "bob"], { rules: 1 });
  expect(thrownBy(() => bob.peer.rules.move())).toMatchObject(refusal("not_allowed"));
  writeAuth(bob.replica, id, ack, {}, [tag("rules", RULES)]);
  writeAuth(bob.replica, id, ack, {}, [tag("claim")]);
  world.settle();
  expect([alice.status().rules, traitsOf(alice, "bob")]).toEqual([1, []]);
});

test("a device that sees newer rules writes nothing, hands out no keys, and keeps carrying", () => {
  const { world, id, alice, bob, carol } = team(["alice", "bob", "carol"]);
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  world.settle();
  carol.device.stop();
  bob.send("Carried");
  const { replica } = bob;
  const newer = [tag("rules", RULES + 1)];
  replica.transact(() => {
    writeAuth(replica, id, ack, {}, newer);
    writeAuth(replica, id, prekey, { counter: 100, publicKey: makePrekey(replica).publicKey, lacking: [] }, newer);
  });
  world.settle();
  bob.device.stop();
  carol.device.start();
  world.settle();
  expect([carol.texts(), carol.status().reason_code, warningsOf(carol)]).toEqual([
    ["Carried"],
    "update_needed",
    ["update_needed"],
  ]);
  expect(thrownBy(() => carol.send("No"))).toMatchObject({
    code: "not_ready",
    message: expect.stringContaining("Update needed"),
  });
  expect(thrownBy(() => carol.peer.leave())).toMatchObject(refusal("not_ready"));

  // If the move was false, removing its author ends it.
  alice.change({ do: "remove", user: "bob" });
  world.settle();
  writeAuth(
    carol.replica,
    id,
    prekey,
    { counter: 100, publicKey: makePrekey(carol.replica).publicKey, lacking: [] },
    newer,
  );
  expect(carol.state()).toBe("ready");
  carol.send("Back to work");
  world.settle();
  expect(alice.texts()).toEqual(["Carried", "Back to work"]);
});

test("a remover that wrote no list adds one at its next start, with only what had come before", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"], { rules: 1 });
  const group = groupOf(world, carol, ["bob"]);
  carol.device.stop();
  bob.send("In time", { group });
  const backdated = withheld(bob, "Backdated", group);
  world.settle();
  removeUnlisted(alice, bob);
  slip(alice, backdated);
  carol.device.start();
  world.settle();
  expect(lateOf(carol)).toEqual([["bob", 2, 0]]);
  restart(alice);
  world.settle();
  expect([carol.texts(), lateOf(carol)]).toEqual([["In time"], [["bob", 1, 0]]]);
});

test("for one who left with no list, the first reader vouches for what it holds, once", () => {
  const { world, bob, carol, dave } = team(["alice", "bob", "carol", "dave"], { rules: 1 });
  const group = groupOf(world, carol, ["bob", "dave"]);
  for (const person of [carol, dave]) person.device.stop();
  bob.send("Goodbye", { group });
  bob.peer.slots.set({ key: "owner", value: "bob", group });
  const backdated = withheld(bob, "Backdated", group);
  removeUnlisted(bob, bob, group);
  world.settle();
  carol.device.start();
  world.settle();
  slip(carol, backdated);
  restart(carol);
  dave.device.start();
  world.settle();
  for (const reader of [carol, dave]) {
    expect([reader.texts(), lateOf(reader)]).toEqual([["Goodbye"], [["bob", 1, 1]]]);
  }
});

test("on rules 2, leaving with no list earns nothing", () => {
  const { world, bob, carol } = team(["alice", "bob", "carol"]);
  const group = groupOf(world, carol, ["bob"]);
  carol.device.stop();
  bob.send("Who knows when", { group });
  removeUnlisted(bob, bob, group);
  world.settle();
  carol.device.start();
  world.settle();
  expect([carol.texts(), lateOf(carol)]).toEqual([[], [["bob", 1, 0]]]);
});
