import fc from "fast-check";
import { expect, test } from "vitest";
import { utf8 } from "../../src/crypto/bytes.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import {
  EPHEMERAL_AUTHOR_RATE,
  EPHEMERAL_CHANNEL_RATE,
  EPHEMERAL_DATA_BYTES_MAX,
  EPHEMERAL_REORDER_MAX,
  EPHEMERAL_SEND_RATE,
  EPHEMERALS_PER_FEED_MAX,
} from "../../src/limits.ts";
import { Counters } from "../../src/peer/ephemeral/replays.ts";
import { sealEphemeral } from "../../src/peer/ephemeral/sealing.ts";
import { overhear, refusal, team, thrownBy } from "../team.ts";

const say = (person, data, more = {}) => person.peer.ephemeral.send({ type: "typing", data, ...more });

/** Returns a function that gives the data of the ephemeral events since it was last called. */
function listen(person, filter = {}) {
  const feed = person.peer.events.follow({ live: true, ...filter }, () => {});
  feed.read(1);
  return () => feed.read(1000).flatMap(({ kind, data }) => (kind === "ephemeral" ? [data.data] : []));
}

const channelOf = ({ replica }, to) =>
  replica.observers
    .find((observer) => observer.channels)
    .channels.all()
    .find(({ peer }) => peer === to.replica.me.peer);

/** Seals what it is given with `person`'s keys, past every check that a sender makes, and sends it to `to` alone. */
function forgeEphemeral(person, to, fields) {
  const { replica } = person;
  const key = replica.projection.keyring.usable(chooseKey(replica, replica.id, "content"));
  const body = { version: 1, author: replica.me.peer, run: "00".repeat(16), type: "typing", createdAt: 0, ...fields };
  const sealed = sealEphemeral(replica, key, { counter: 0, json: utf8('"forged"'), ...body });
  channelOf(person, to).send({ type: "ephemeral", ...sealed, hops: 1, reached: [] });
}

test("it reaches each reader once, whatever the clocks say, and nobody writes anything", () => {
  const { alice, bob, carol, world, id } = team(["alice", "bob", "carol"]);
  const people = [alice, bob, carol];
  bob.device.clock.skewMs = -365 * 86_400_000;
  world.settle();
  const [ears, other] = [people.map((person) => listen(person)), listen(carol, { type: "presence" })];
  const feed = carol.peer.events.follow({ live: true, author: "bob" }, () => {});
  const writes = () => people.map(({ device }) => device.database.prepare("SELECT total_changes() AS rows").get().rows);
  const before = writes();
  expect(say(bob, { on: true })).toEqual({ neighbours: 2 });
  world.run(100);
  expect([...ears, other].map((heard) => heard())).toEqual([[{ on: true }], [{ on: true }], [{ on: true }], []]);
  expect([...feed.read(9), ...feed.read(9)]).toMatchObject([
    { kind: "ready" },
    { kind: "ephemeral", data: { type: "typing", group: id, author: { name: "bob" } } },
  ]);
  expect(writes()).toEqual(before);
  expect(listen(carol)()).toEqual([]);
});

test("a removed member carries it unread, under a key that is made for it and arrives after it", () => {
  const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
  alice.peer.groups.create({ name: "ops", members: ["bob", "carol"] });
  world.settle();
  carol.change({ do: "remove", user: "carol" }, "ops");
  world.settle();
  world.partition(["alice", "carol"], ["bob", "carol"]);
  world.run(60_000);
  const [heard, ears] = [overhear(world), [listen(bob), listen(carol)]];
  expect(say(alice, "secret", { group: "ops" })).toEqual({ neighbours: 1 });
  world.run(100);
  expect(ears.map((each) => each())).toEqual([["secret"], []]);
  const sent = heard.filter(({ message }) => message.type === "ephemeral");
  expect(sent.map(({ message }) => carol.replica.projection.keyring.holds(message.hint))).toEqual([false, false]);
});

test("a replay, a false author and a muted author are dropped, and go no further", () => {
  const { alice, bob, carol, world } = team(["alice", "bob", "carol"]);
  const ears = [listen(alice), listen(carol)];
  forgeEphemeral(bob, alice, {});
  forgeEphemeral(bob, alice, {});
  forgeEphemeral(bob, alice, { counter: 1, author: carol.replica.me.peer });
  forgeEphemeral(bob, alice, { counter: 2, type: "delete" });
  world.run(100);
  alice.change({ do: "grant", user: "bob", trait: "muted" });
  world.settle();
  forgeEphemeral(bob, alice, { counter: 3 });
  world.run(100);
  expect(ears.map((heard) => heard())).toEqual([["forged"], ["forged"]]);
  const reasons = ["replayed", "bad_signature", "malformed_event", "not_allowed"];
  expect([reasons.map(alice.drops), reasons.map(carol.drops)]).toEqual([
    [1, 1, 1, 1],
    [0, 0, 0, 0],
  ]);
  expect(thrownBy(() => say(bob, 1))).toMatchObject(refusal("not_allowed"));
});

test("size and rate are bounded at the sender, for each author and for each link, and a restart is no replay", () => {
  const { alice, bob, world } = team(["alice", "bob"], { links: { latencyMs: 5, jitterMs: 0 } });
  const heard = listen(alice);
  expect(thrownBy(() => say(bob, "x".repeat(EPHEMERAL_DATA_BYTES_MAX)))).toMatchObject(refusal("over_limit"));
  say(bob, "x".repeat(EPHEMERAL_DATA_BYTES_MAX - 2), { type: "語".repeat(128) });
  for (let count = 1; count < EPHEMERAL_SEND_RATE.burst; count++) say(bob, count);
  expect(thrownBy(() => say(bob, 0))).toMatchObject(refusal("rate_limited"));
  world.run(100);
  bob.device.crash();
  bob.device.start();
  world.settle();
  say(bob, "back");
  world.run(10_000);
  expect(heard().length).toBe(EPHEMERAL_SEND_RATE.burst + 1);

  for (let counter = 0; counter < 2 * EPHEMERAL_AUTHOR_RATE.burst; counter++) forgeEphemeral(bob, alice, { counter });
  world.run(10_000);
  expect([heard().length, alice.drops("rate_limited")]).toEqual(Array(2).fill(EPHEMERAL_AUTHOR_RATE.burst));

  const junk = { type: "ephemeral", hint: "00".repeat(16), ciphertext: utf8("junk"), hops: 8, reached: [] };
  for (let count = 0; count < EPHEMERAL_CHANNEL_RATE.burst + 10; count++) {
    channelOf(bob, alice).send({ ...junk, nonce: bob.replica.random(24) });
  }
  world.run(100);
  expect(alice.drops("rate_limited")).toBe(EPHEMERAL_AUTHOR_RATE.burst + 10);
});

test("a reader that does not read keeps only the latest", () => {
  const { alice, world } = team(["alice"]);
  const heard = listen(alice);
  const sent = Array.from({ length: EPHEMERALS_PER_FEED_MAX + 20 }, (_, count) => count);
  for (const count of sent) {
    say(alice, count);
    world.run(100);
  }
  expect(heard()).toEqual(sent.slice(20));
});

test("in any order, no counter is taken twice, and none is refused unless it is far behind", () => {
  const events = fc.array(fc.record({ run: fc.constantFrom("a", "b"), counter: fc.nat(150) }), { size: "large" });
  const property = fc.property(events, (arrivals) => {
    const [counters, seen] = [new Counters(), { a: [], b: [] }];
    for (const { run, counter } of arrivals) {
      const isNew = seen[run].every((each) => each !== counter && each - counter < EPHEMERAL_REORDER_MAX);
      expect(counters.take({ run, counter })).toBe(isNew);
      seen[run].push(counter);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});
