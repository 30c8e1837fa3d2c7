import { expect, test } from "vitest";
import { bytesOf, equip, get, send } from "../files/filing.ts";
import { postingTeam } from "../mailbox/posting.ts";
import { refusal, team, thrownBy } from "../team.ts";
import { groupOf, lateOf, warningsOf } from "./acts.ts";

const removeSelf = (person, options) => person.peer.devices.remove(person.status().me.peer, options);

test("the old laptop removes itself as soon as the new one is ready, and every note moves over", () => {
  const { world, alice, join } = team(["alice"], { policy: "personal" });
  alice.sendMany("note", 2500);
  const next = join("next", alice.invite({ kind: "device" }), "alice");
  removeSelf(alice);
  expect(alice.status()).toMatchObject({ state: "removed", reason_code: "departing" });
  world.settle();
  expect([next.count(), alice.count(), alice.status().reason_code]).toEqual([2500, 2500, "removed"]);
  expect(next.peer.devices.list().devices.filter(({ removed }) => removed)).toHaveLength(1);
});

test("a laptop hands its notes to a phone that it never meets again, through the mailbox", () => {
  const { world, alice, join } = postingTeam(["alice"], { policy: "personal" });
  alice.device.start();
  world.run(5000);
  const phone = join("phone", alice.invite({ kind: "device" }), "alice");
  world.settle();
  phone.device.stop();
  alice.sendMany("note", 20);
  alice.peer.events.delete(alice.send("A slip"));
  removeSelf(alice);
  world.settle();
  alice.device.stop();
  phone.device.start();
  world.settle();
  expect([phone.count(), lateOf(phone)]).toEqual([20, []]);
  expect(phone.peer.devices.list().devices.filter(({ removed }) => removed)).toHaveLength(1);
});

test("a departure with nobody in reach waits, says so, outlasts a restart, and can be told to wait no longer", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  alice.device.stop();
  bob.send("Last words");
  bob.change({ do: "remove", user: "bob" });
  bob.device.stop();
  bob.device.start();
  world.settle();
  expect([bob.status().reason_code, warningsOf(bob)]).toEqual(["departing", ["leaving_waits"]]);
  expect(thrownBy(() => bob.send("More"))).toMatchObject(refusal("not_allowed"));
  bob.peer.members.change({ changes: [{ do: "remove", user: "bob" }], now: true });
  expect(bob.status().reason_code).toBe("removed");
  alice.device.start();
  world.settle();
  expect(alice.members()).toEqual(["alice"]);
});

test("leaving on the laptop keeps what the phone wrote to one who is asleep", () => {
  const { world, bob, carol, join } = team(["alice", "bob", "carol"]);
  const phone = join("phone", bob.invite({ kind: "device" }), "bob");
  const group = groupOf(world, phone, ["carol"]);
  carol.device.stop();
  phone.send("From the phone", { group });
  world.settle();
  bob.peer.leave();
  world.settle();
  expect(bob.device.core.networks()).toEqual([]);
  carol.device.start();
  world.settle();
  expect([carol.texts(), carol.members()]).toEqual([["From the phone"], ["alice", "carol"]]);
});

test("leaving waits for the user's phone, which wrote while it was offline", () => {
  const { world, alice, bob, join } = team(["alice", "bob"]);
  const phone = join("phone", bob.invite({ kind: "device" }), "bob");
  world.settle();
  world.partition(["alice", "bob"]);
  phone.send("From the tunnel");
  world.settle();
  bob.peer.leave();
  world.settle();
  expect(bob.status().warnings).toMatchObject([
    { message: expect.stringContaining(phone.status().me.peer.slice(0, 8)) },
  ]);
  world.heal();
  world.settle();
  expect([alice.texts(), alice.members()]).toEqual([["From the tunnel"], ["alice"]]);
});

test("what the phone wrote stays when the laptop removes it and then leaves through the mailbox", () => {
  const { world, alice, bob, join } = postingTeam(["alice", "bob"]);
  bob.device.start();
  world.run(5000);
  const phone = join("phone", bob.invite({ kind: "device" }), "bob");
  phone.send("From the phone");
  world.settle();
  bob.peer.devices.remove(phone.status().me.peer);
  bob.peer.leave();
  world.settle();
  alice.device.start();
  world.settle();
  expect([alice.texts(), alice.members(), lateOf(alice)]).toEqual([["From the phone"], ["alice"], []]);
});

test("two who leave at the same moment do not count on each other", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
  alice.device.stop();
  bob.send("From Bob");
  carol.send("From Carol");
  world.settle();
  for (const person of [bob, carol]) person.peer.leave();
  world.settle();
  alice.device.start();
  world.settle();
  expect([alice.texts().sort(), alice.members()]).toEqual([["From Bob", "From Carol"], ["alice"]]);
  expect([bob, carol].map(({ device }) => device.core.networks())).toEqual([[], []]);
});

test("leaving hands over a file of which there is no other copy, and then ends", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  for (const person of [alice, bob]) equip(person, { fetchAheadBytes: 0 });
  world.run(5000);
  const bytes = bytesOf(600_000);
  const id = send(bob, bytes);
  bob.peer.leave();
  world.run(60_000);
  expect(bob.device.core.networks()).toEqual([]);
  expect(get(world, alice, id).equals(bytes)).toBe(true);
});

test("a remover that has just started catches up first, and is told when nobody is in reach", () => {
  const { world, alice, bob, carol, dave } = team(["alice", "bob", "carol", "dave"]);
  const group = groupOf(world, carol, ["bob"]);
  const caughtUp = () => {
    const progress = alice.peer.catchUp();
    world.runUntil(() => progress() !== "waiting");
    return progress();
  };
  expect(alice.peer.catchUp()()).toBe("level");
  for (const person of [alice, carol]) person.device.stop();
  bob.send("Only Dave has this", { group });
  world.settle();
  for (const person of [bob, dave]) person.device.stop();
  alice.device.start();
  expect(caughtUp()).toBe("alone");
  dave.device.start();
  expect(caughtUp()).toBe("level");
  alice.change({ do: "remove", user: "bob" });
  carol.device.start();
  world.settle();
  expect(carol.texts()).toEqual(["Only Dave has this"]);
});
