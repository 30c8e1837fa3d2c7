import { expect, test } from "vitest";
import { fromHex } from "../../src/crypto/bytes.ts";
import { name } from "../../src/events/types/name.ts";
import { witness } from "../../src/events/types/witness.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { forge, team } from "../team.ts";

const hidden = (person) => person.peer.events.hidden().events.map(({ data }) => data.text);

test("what reached a member in good faith stays for all, also for one who joins later", () => {
  const { alice, bob, carol, world, join } = team(["alice", "bob", "carol"]);
  bob.send("early");
  world.settle();
  world.partition(["alice"], ["bob", "carol"]);
  alice.change({ do: "remove", user: "bob" });
  bob.send("late");
  world.settle();
  world.heal();
  const dave = join("dave");
  world.settle();
  for (const person of [alice, carol, dave]) expect(person.texts()).toEqual(["early", "late"]);
  expect(dave.peer.events.list().events[0].author.name).toBe("bob");
});

test("what is written later at old heads stays out, with a reason, even if its author vouches for it", () => {
  const { alice, bob, carol, world, id, join } = team(["alice", "bob", "carol"]);
  const backdated = forge(bob);
  const names = [bob.replica.open(backdated).event.id];
  const vouching = forge(bob, undefined, { type: witness, key: controlKey(bob.replica, id), payload: { names } });
  const payload = { subject: fromHex(bob.replica.me.user), counter: 9, name: "alice" };
  const renaming = forge(bob, undefined, { type: name, key: chooseKey(bob.replica, id, "roster"), payload });
  alice.change({ do: "remove", user: "bob" });
  world.settle();
  takeRecords(carol.replica, [backdated, vouching, renaming]);
  world.settle();
  const dave = join("dave");
  world.settle();
  for (const person of [alice, carol, dave]) {
    expect([person.texts(), hidden(person), person.count()]).toEqual([[], ["forged"], 0]);
    expect(person.peer.members.get(bob.replica.me.user).name).toBe("bob");
  }
  expect(alice.peer.events.hidden().events[0].reason).toMatch(/\w+ \w+/);
});

test("a backdated message that arrives together with the removal is not vouched for", () => {
  const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
  world.partition();
  const before = alice.records().length;
  alice.change({ do: "remove", user: "bob" });
  takeRecords(carol.replica, [forge(bob), ...alice.records().slice(before)]);
  expect(hidden(carol)).toEqual(["forged"]);
});

test("a muted author whose message reached nobody in time is told", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  bob.send("in time");
  world.settle();
  world.partition();
  alice.change({ do: "grant", user: "bob", trait: "muted" });
  bob.send("too late");
  world.heal();
  world.settle();
  for (const person of [alice, bob]) expect([person.texts(), hidden(person)]).toEqual([["in time"], ["too late"]]);
  expect(bob.status().warnings.map(({ code }) => code)).toEqual(["events_hidden"]);
});

test("what a witness saved stays when that witness is removed in turn", () => {
  const { alice, bob, carol, world, join } = team(["alice", "bob", "carol"]);
  world.partition(["alice"], ["bob", "carol"]);
  alice.change({ do: "remove", user: "bob" });
  bob.send("late");
  world.settle();
  world.heal();
  world.settle();
  alice.change({ do: "remove", user: "carol" });
  const dave = join("dave");
  world.settle();
  expect([carol.state(), alice.texts(), dave.texts()]).toEqual(["removed", ["late"], ["late"]]);
});

test("an event that a witness brings into view reaches those who follow", () => {
  const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
  world.partition(["alice"], ["bob", "carol"]);
  alice.change({ do: "remove", user: "bob" });
  bob.send("late");
  world.settle();
  takeRecords(alice.replica, carol.records());
  const feed = alice.peer.events.follow({ live: true }, () => {});
  expect([feed.read(9).map(({ kind }) => kind), hidden(alice)]).toEqual([["ready"], ["late"]]);
  world.heal();
  world.settle();
  expect([feed.read(9).map(({ data: event }) => event.data.text), alice.count()]).toEqual([["late"], 1]);
});
