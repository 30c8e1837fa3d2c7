import fc from "fast-check";
import { expect, test } from "vitest";
import { groupKey } from "../../src/events/group-key.ts";
import { hashOfPage } from "../../src/events/lists.ts";
import { change } from "../../src/events/types/change.ts";
import { held } from "../../src/events/types/held.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { DAY_MS, DIGESTS_PER_LIST_PAGE_MAX, LIST_PAGES_PER_TRANSACTION_MAX } from "../../src/limits.ts";
import { Digests } from "../../src/peer/departures/digests.ts";
import { amend, writePages } from "../../src/peer/departures/ending.ts";
import { moveOut } from "../../src/peer/writes.ts";
import { encryptPlaintext } from "../../src/pipeline/event-encrypt.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { forge, refusal, team, thrownBy } from "../team.ts";
import { countOf, groupOf, lateOf, slip, warningsOf, withheld } from "./acts.ts";

const listedBytes = ({ replica }) =>
  replica.store.events
    .authRecords([held.type])
    .reduce((sum, record) => sum + replica.open(replica.store.records.bySeq(record)).event.payload.digests.length, 0);

/** Has a device list a record that it keeps to itself, by way of a right that it ends. */
function commitTo(person, record, changes, group = person.replica.id) {
  const { replica } = person;
  const page = { parts: [], digests: decodeRecord(replica.crypto, record).digest };
  writePages(replica, replica.projection.membership.position(group), [page]);
  amend(replica, group, { kind: "change", changes }, hashOfPage(replica.crypto, page));
}

test("what Alice carried unread when she removed Bob counts for Carol, who slept: a message, an edit and a delete", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
  const group = groupOf(world, carol, ["bob"]);
  const [typo, secret] = [bob.send("Mondya", { group }), bob.send("The code is 4711", { group })];
  world.settle();
  carol.device.stop();
  bob.peer.events.edit(typo, { data: { text: "Monday" } });
  bob.peer.events.delete(secret);
  bob.send("Goodbye", { group });
  world.settle();
  alice.change({ do: "remove", user: "bob" });
  world.settle();
  carol.device.start();
  world.settle();
  expect([carol.texts(), lateOf(carol)]).toEqual([["Monday", "Goodbye"], []]);
});

test("a founder hands a group over and leaves it: the history and the name stay, on her own device too", () => {
  const { world, alice, bob } = team(["alice", "bob", "carol"]);
  const group = groupOf(world, alice, ["bob"]);
  bob.device.stop();
  alice.send("Minutes", { group });
  alice.change({ do: "transfer", user: "bob", trait: "owner" }, group);
  alice.change({ do: "remove", user: "alice" }, group);
  world.settle();
  expect([alice.texts(), warningsOf(alice), alice.peer.groups.get(group).name]).toEqual([["Minutes"], [], "side"]);
  alice.device.stop();
  bob.device.start();
  world.settle();
  expect([bob.texts(), bob.peer.groups.get(group).name]).toEqual([["Minutes"], "side"]);
});

test("a founder who hands the network over and is then removed still knows its name and her own", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  alice.change({ do: "transfer", user: "bob", trait: "owner" });
  world.settle();
  bob.change({ do: "remove", user: "alice" });
  world.settle();
  expect(alice.status()).toMatchObject({ state: "removed", name: "team", me: { name: "alice" } });
});

test("what a muted member wrote before counts, though the admin who muted it could not yet open it", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
  carol.device.stop();
  world.partition(["bob"]);
  bob.peer.groups.rotate();
  const before = new Set(bob.records().map(String));
  bob.send("Before the mute");
  // The message gets to Alice, and the key for it does not.
  takeRecords(
    alice.replica,
    bob.records().filter((record) => !before.has(String(record))),
  );
  alice.change({ do: "grant", user: "bob", trait: "muted" });
  world.heal();
  carol.device.start();
  world.settle();
  expect([alice.texts(), carol.texts()]).toEqual([["Before the mute"], ["Before the mute"]]);
});

test("what is on no list is shown as late, is kept from apps, and counts for all once a reader accepts it", () => {
  const { world, alice, bob, carol } = team(["alice", "bob", "carol"]);
  const old = bob.send("Old");
  world.settle();
  world.partition(["bob"], ["alice", "carol"]);
  const before = new Set(bob.records().map(String));
  bob.send("From the train");
  bob.peer.events.delete(old);
  alice.change({ do: "remove", user: "bob" });
  world.settle();
  for (const record of bob.records().filter((each) => !before.has(String(each)))) slip(carol, record);
  world.settle();
  expect([alice.texts(), lateOf(alice), alice.status().records.late]).toEqual([["Old"], [["bob", 1, 1]], 2]);
  expect(alice.peer.events.hidden().events.map(({ data }) => data.text)).toEqual(["From the train"]);

  expect(carol.peer.late.accept({ user: "bob" })).toEqual({ accepted: 1 });
  world.settle();
  expect([alice.texts(), lateOf(alice)]).toEqual([["Old", "From the train"], [["bob", 0, 1]]]);
  carol.peer.late.accept({ user: "bob", changes: true });
  world.settle();
  expect([alice.texts(), lateOf(alice)]).toEqual([["From the train"], []]);
  expect(thrownBy(() => carol.peer.late.accept({}))).toMatchObject(refusal("bad_input"));
});

test("one who is put out of a group cannot bless what it backdates there by leaving the network", () => {
  const { world, id, bob, carol } = team(["alice", "bob", "carol"]);
  const group = groupOf(world, carol, ["bob"]);
  const backdated = withheld(bob, "Backdated", group);
  carol.change({ do: "remove", user: "bob" }, group);
  world.settle();
  commitTo(bob, backdated, [moveOut(bob.replica, id, bob.replica.me.user)]);
  world.settle();
  slip(carol, backdated);
  world.settle();
  expect([carol.members(), carol.texts(), lateOf(carol)]).toEqual([["alice", "carol"], [], [["bob", 1, 0]]]);
});

test("Bob's removal of Eve from a group stands, though he was removed before a reader heard of it", () => {
  const { world, alice, bob, carol, eve } = team(["alice", "bob", "carol", "eve"]);
  const group = groupOf(world, bob, ["carol", "eve"]);
  carol.device.stop();
  bob.change({ do: "remove", user: "eve" }, group);
  world.settle();
  alice.change({ do: "remove", user: "bob" });
  world.settle();
  carol.device.start();
  world.settle();
  carol.send("Not for Eve", { group });
  world.settle();
  expect([carol.members(group), eve.texts()]).toEqual([["carol"], []]);
});

test("a listed change of membership that is withheld until after the eviction lets nobody in", () => {
  const { world, id, bob, carol, mallory } = team(["alice", "bob", "carol", "mallory"]);
  const group = groupOf(world, bob, ["carol"]);
  const add = { do: "move", user: mallory.replica.me.user, from: "OUTSIDER", to: "MEMBER", preserve: false };
  const late = forge(bob, undefined, {
    type: change,
    key: controlKey(bob.replica, group),
    payload: { changes: [add] },
  });
  commitTo(bob, late, [moveOut(bob.replica, id, bob.replica.me.user)]);
  world.settle();
  world.jump(365 * DAY_MS);
  slip(carol, late);
  world.settle();
  expect(carol.peer.members.audit(group).entries.filter(({ skipped }) => skipped)).toHaveLength(1);
  expect(carol.members(group)).toEqual(["carol"]);
});

test("a list does not show which private groups its author reads, and lists no record twice", () => {
  const { world, alice, bob } = team(["alice", "bob", "carol", "dave", "erin"]);
  const [hers, theirs] = [groupOf(world, alice, ["bob"]), groupOf(world, bob, ["carol"])];
  alice.send("Read", { group: hers });
  bob.send("Carried", { group: theirs });
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  world.settle();
  alice.change({ do: "remove", user: "dave" });
  world.settle();
  const first = listedBytes(alice);
  expect(first).toBeGreaterThan(0);
  // Bob reads both groups and Alice only one, and yet her list has all that his would.
  bob.change({ do: "remove", user: "erin" });
  expect(listedBytes(bob)).toBe(first);
});

test("a long list follows its removal in the background, also across a crash", () => {
  const { world, id, alice, bob, carol } = team(["alice", "bob", "carol"]);
  const group = groupOf(world, carol, ["bob"]);
  carol.device.stop();
  bob.send("In the haystack", { group });
  world.settle();
  bob.device.stop();
  const { crypto, random } = alice.replica;
  const key = groupKey(crypto, { group, kind: "content", secret: random(32) });
  const hay = () => encryptPlaintext(crypto, random(8), { network: id, expiresAt: null }, () => key).record.bytes;
  takeRecords(alice.replica, Array.from({ length: DIGESTS_PER_LIST_PAGE_MAX * LIST_PAGES_PER_TRANSACTION_MAX }, hay));
  alice.change({ do: "remove", user: "bob" });
  expect(countOf(alice, held.type)).toBe(0);
  alice.device.crash();
  alice.device.start();
  carol.device.start();
  world.settle();
  expect([countOf(carol, held.type), carol.texts()]).toEqual([LIST_PAGES_PER_TRANSACTION_MAX + 1, ["In the haystack"]]);
});

test("packed digests are struck off as from a set", () => {
  // Few values, so that digests repeat and share their hashes.
  const digest = fc.tuple(fc.nat(3), fc.nat(3)).map(([hash, rest]) => Buffer.alloc(20, hash).fill(rest, 8));
  const property = fc.property(fc.array(digest), fc.array(digest), (ours, theirs) => {
    const digests = new Digests(Buffer.concat(ours), (length) => Buffer.alloc(length, "factors"));
    digests.strike(Buffer.concat(theirs));
    const struck = ours.map((each) => theirs.some((other) => other.equals(each)));
    const rest = ours.filter(
      (each, place) => !struck[place] && ours.findIndex((other) => other.equals(each)) === place,
    );
    expect([ours.map((_, place) => digests.isStruck(place)), digests.rest()]).toEqual([struck, Buffer.concat(rest)]);
  });
  fc.assert(property, { seed: 1 });
});

test("one who was put out of a group is not shown who comes into it later", () => {
  const { world, alice, bob } = team(["alice", "bob", "lawyer"]);
  const group = groupOf(world, alice, ["bob"]);
  alice.change({ do: "remove", user: "bob" }, group);
  alice.change({ do: "add", user: "lawyer" }, group);
  world.settle();
  const shown = [bob.peer.members.list({ group, all: true }), bob.peer.members.audit(group)];
  expect(JSON.stringify(shown)).not.toContain("lawyer");
  expect([bob.members(group), bob.peer.groups.get(group).members]).toEqual([["alice"], 1]);
  expect(thrownBy(() => bob.peer.members.get("lawyer", group))).toMatchObject(refusal("unknown_user"));
});
