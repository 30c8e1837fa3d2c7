import { expect, test } from "vitest";
import { evict } from "../../src/events/types/evict.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { forge, refusal, team, thrownBy } from "../team.ts";

/** While Dave is away, Alice removes Bob, who then adds Erin to his group. Only Carol, who is not in it, carries that. */
function backdatedWhileDaveIsAway(members) {
  const people = team(["alice", "bob", "carol", "dave", "erin"]);
  const { alice, bob, dave, erin, world } = people;
  bob.peer.groups.create({ name: "club", members });
  world.settle();
  for (const { device } of [dave, erin]) device.stop();
  world.partition(["alice"], ["bob", "carol"]);
  // The invite raises Alice's clock, so that a catch-up brings the removal after Bob's event.
  alice.invite();
  alice.change({ do: "remove", user: "bob" });
  bob.change({ do: "add", user: "erin" }, "club");
  world.run(5000);
  bob.device.stop();
  world.heal();
  world.settle();
  return people;
}

test("a member who was away does not spare what came in one catch-up with the removal, nor after a restart", () => {
  const { alice, dave, erin, world } = backdatedWhileDaveIsAway(["alice", "dave"]);
  alice.send("after the removal", { group: "club" });
  dave.device.start();
  world.settle();
  expect(alice.members("club")).toEqual(["alice", "dave"]);
  dave.device.stop();
  for (const { device } of [dave, erin]) device.start();
  world.settle();
  expect([alice.members("club"), dave.texts(), erin.texts()]).toEqual([["alice", "dave"], ["after the removal"], []]);
});

test("nor does it if its eviction is the first", () => {
  const { dave, world } = backdatedWhileDaveIsAway(["dave"]);
  dave.device.start();
  world.settle();
  expect(dave.members("club")).toEqual(["dave"]);
});

test("a member who was away does not put out those whom the removed had added in good time", () => {
  const { alice, bob, carol, dave, world } = team(["alice", "bob", "dave", "carol"]);
  bob.peer.groups.create({ name: "club", members: ["dave"] });
  world.settle();
  dave.device.stop();
  bob.change({ do: "add", user: "carol" }, "club");
  world.settle();
  world.partition(["alice", "bob"], ["carol"]);
  alice.change({ do: "remove", user: "bob" });
  // So much comes between the removal and Carol's eviction that they reach Dave in different pages.
  for (let count = 0; count < 40; count++) carol.invite({ kind: "device" });
  world.heal();
  world.settle();
  dave.device.start();
  world.settle();
  for (const person of [carol, dave]) expect(person.members("club")).toEqual(["carol", "dave"]);
});

test("a removed owner cannot hand the group to a friend who has not heard either", () => {
  const { alice, bob, erin, world } = team(["alice", "bob", "erin"]);
  bob.peer.groups.create({ name: "club", members: ["alice"] });
  world.settle();
  world.partition(["alice"], ["bob", "erin"]);
  alice.change({ do: "remove", user: "bob" });
  alice.send("after the removal", { group: "club" });
  bob.change({ do: "add", user: "erin" }, "club");
  bob.change({ do: "remove", user: "alice" }, "club");
  world.run(5000);
  bob.device.stop();
  world.heal();
  world.settle();
  expect([alice.members("club"), erin.texts()]).toEqual([["alice"], []]);
});

test("an ex-member gets neither the group nor its keys by evicting a remover who had left", () => {
  const { alice, bob, dave, erin, world, id } = team(["alice", "bob", "dave", "erin"]);
  const { id: group } = bob.peer.groups.create({ name: "club", members: ["erin"] });
  world.settle();
  const { membership } = erin.replica.projection;
  const [before, user] = [membership.position(group), bob.replica.me.user];
  bob.change({ do: "remove", user: "erin" }, "club");
  bob.change({ do: "add", user: "dave" }, "club");
  world.settle();
  bob.change({ do: "remove", user: "bob" }, "club");
  world.settle();
  alice.change({ do: "remove", user: "bob" });
  world.settle();
  dave.send("after she left", { group: "club" });
  dave.device.stop();
  dave.device.start();
  const { heads } = membership.position(id);
  const draft = { type: evict, key: controlKey(erin.replica, group), payload: { user, cites: heads[0] } };
  takeRecords(erin.replica, [forge(erin, undefined, { ...draft, position: { ...before, parentHeads: heads } })]);
  world.settle();
  expect([dave.members("club"), dave.texts()]).toEqual([["dave"], ["after she left"]]);
  expect([erin.texts(), erin.peer.events.hidden().events]).toEqual([[], []]);
});

/** Alice, who has a group to herself, recovers on a phone. It is ready, and has none of her notes yet. */
function recovering() {
  const { alice, world, join, recoveryCode } = team(["alice", "bob"]);
  alice.peer.groups.create({ name: "notes", members: [] });
  alice.send("note", { group: "notes" });
  world.settle();
  return { alice, world, old: alice.replica.me.peer, phone: join("phone", recoveryCode, "alice") };
}

test("a recovered device does not remove the old one before it holds the history, which then stays", () => {
  const { world, old, phone } = recovering();
  expect(thrownBy(() => phone.peer.devices.remove(old))).toMatchObject(refusal("not_ready"));
  world.run(10_000);
  world.partition();
  world.run(60_000);
  expect(phone.status().neighbours).toEqual([]);
  phone.peer.devices.remove(old);
  expect([phone.replica.isMember(old), phone.texts()]).toEqual([false, ["note"]]);
});

test("nor does a device that was level once, while it fetches what it has missed since", () => {
  const { alice, world, old, phone } = recovering();
  world.run(10_000);
  world.partition();
  alice.sendMany("more", 300);
  world.heal();
  world.runUntil(() => phone.count() > 1);
  expect(thrownBy(() => phone.peer.devices.remove(old)).message).toMatch(/still fetching/);
});

test("a device that has reached nobody removes a stolen one only when told to do it now", () => {
  const { world, old, phone } = recovering();
  phone.device.stop();
  world.partition();
  phone.device.start();
  expect(thrownBy(() => phone.peer.devices.remove(old)).message).toMatch(/not caught up.*--now/);
  phone.peer.devices.remove(old, { now: true });
  expect(phone.replica.isMember(old)).toBe(false);
});
