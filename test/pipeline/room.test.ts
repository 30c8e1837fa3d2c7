import { describe, expect, test } from "vitest";
import { groupKey } from "../../src/events/group-key.ts";
import { ack } from "../../src/events/types/ack.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { controlKey, rotate } from "../../src/keys/rotate.ts";
import { KIB } from "../../src/limits/units.ts";
import { PARKED_FOR_KEY_MAX, PARKED_FOR_OTHER_MAX } from "../../src/limits.ts";
import { encryptPlaintext } from "../../src/pipeline/event-encrypt.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { equip, get, send } from "../files/filing.ts";
import { forge, refusal, team, thrownBy } from "../team.ts";

const ROOM_BYTES = 200 * KIB;
const many = (count, make) => Array.from({ length: count }, make);
const bytesOf = (person) => person.status().storage.bytes;
const isInSync = (person) => person.status().neighbours.every(({ in_sync }) => in_sync);
const warningsOf = (person) => person.status().warnings.map(({ code }) => code);
const holds = ({ replica }, bytes) => replica.store.records.has(decodeRecord(replica.crypto, bytes).digest);

function setQuota({ device }, quotaBytes) {
  device.stop();
  device.settings.quotaBytes = quotaBytes;
  device.start();
  return quotaBytes;
}

function unreadable({ replica: { id, crypto, random } }, kind = "content", bytes = 20 * KIB) {
  const key = groupKey(crypto, { group: id, kind, secret: random(32) });
  return encryptPlaintext(crypto, random(bytes), { network: id, expiresAt: null }, () => key).record.bytes;
}

/** A signed event under the network's control key. */
function signed(person, fields) {
  const { replica } = person;
  const draft = { type: ack, key: controlKey(replica, replica.id), payload: {} };
  return forge(person, ({ body }) => Object.assign(body, fields), draft);
}

const JUNK = {
  "in the content lane": (person) => unreadable(person),
  "in the auth lane": (person) => unreadable(person, "control"),
  "of an unknown type": (person) => signed(person, { type: "sealsync.later", payload: new Uint8Array(17 * KIB) }),
  "that waits for a head": (person) =>
    forge(person, ({ body }) => {
      body.heads = ["ab".repeat(32)];
      body.payload = Buffer.from(JSON.stringify("x".repeat(20 * KIB)));
    }),
};

describe("junk that fills the quota", () => {
  test.each(Object.keys(JUNK))("gives way to readable writes, and is not fetched in a loop: %s", (kind) => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const quota = setQuota(alice, bytesOf(alice) + ROOM_BYTES);
    const junk = many(20, () => JUNK[kind](bob));
    takeRecords(bob.replica, junk);
    world.run(20_000);
    expect(bytesOf(alice)).toBeGreaterThan(quota - 21 * KIB);

    alice.send("a".repeat(50 * KIB));
    bob.send("b".repeat(50 * KIB));
    world.run(20_000);
    expect([alice.count(), bob.count()]).toEqual([2, 2]);
    expect(bytesOf(alice)).toBeLessThanOrEqual(quota);
    expect(bytesOf(alice)).toBe(alice.records().reduce((sum, { length }) => sum + length, 0));
    const drops = alice.drops("over_quota");
    world.run(60_000);
    expect(alice.drops("over_quota")).toBe(drops);
    // Anything else might be a removal, or one of our own messages.
    const isOnlyCarried = kind === "in the content lane";
    expect([isInSync(alice), isInSync(bob)]).toEqual([isOnlyCarried, isOnlyCarried]);
    expect(warningsOf(alice)).toContain("records_put_off");

    setQuota(alice, quota);
    world.run(20_000);
    expect(alice.drops("over_quota")).toBeLessThan(kind === "of an unknown type" ? junk.length : 1);
  });

  test("gives way to a file", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const quotaBytes = bytesOf(alice) + ROOM_BYTES;
    for (const person of [alice, bob]) equip(person, { quotaBytes });
    takeRecords(
      alice.replica,
      many(20, () => unreadable(alice)),
    );
    world.run(10_000);
    const bytes = Buffer.alloc(100 * KIB, 1);
    const id = send(alice, bytes);
    world.run(10_000);
    expect(get(world, bob, id).equals(bytes)).toBe(true);
    world.run(10_000);
    expect(Math.max(bytesOf(alice), bytesOf(bob))).toBeLessThanOrEqual(quotaBytes);
  });

  test("does not raise the quota for what is readable", () => {
    const { alice } = team(["alice"]);
    setQuota(alice, bytesOf(alice) + 100 * KIB);
    takeRecords(
      alice.replica,
      many(10, () => unreadable(alice)),
    );
    for (const letter of "ab") alice.send(letter.repeat(60 * KIB));
    expect(thrownBy(() => alice.send("c"))).toMatchObject(refusal("over_quota"));
    expect(alice.status().records.awaiting_key).toBe(0);
  });

  test("gives way at the next comparison when the quota has been lowered", () => {
    const { world, alice } = team(["alice", "bob"]);
    const quota = bytesOf(alice) + 50 * KIB;
    takeRecords(
      alice.replica,
      many(10, () => unreadable(alice)),
    );
    world.settle();
    setQuota(alice, quota);
    world.run(10_000);
    expect(alice.status().records.awaiting_key).toBe(2);
  });
});

test("another group's mail outlasts a flood, goes only for want of room, and comes back when there is some", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const quota = setQuota(alice, bytesOf(alice) + ROOM_BYTES);
  const { id: group } = bob.peer.groups.create({ name: "notes", members: [] });
  bob.send("m".repeat(60 * KIB), { group });
  const mail = bob.records().at(-1);
  world.settle();
  takeRecords(
    alice.replica,
    many(20, () => unreadable(alice)),
  );
  const ids = [alice.send("a".repeat(60 * KIB))];
  expect(holds(alice, mail)).toBe(true);

  while (bytesOf(alice) < quota && holds(alice, mail)) ids.push(alice.send("a".repeat(30 * KIB)));
  world.run(20_000);
  expect([holds(alice, mail), holds(bob, mail)]).toEqual([false, true]);
  expect(warningsOf(alice)).toEqual(["records_put_off"]);
  for (const id of ids) alice.peer.events.delete(id);
  world.run(60_000);
  expect(holds(alice, mail)).toBe(true);
  setQuota(alice, 10 * quota);
  world.run(20_000);
  expect([isInSync(alice), isInSync(bob), warningsOf(alice)]).toEqual([true, true, []]);
});

test("a full device that is added to a group gets the records of it that it had put off", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  setQuota(alice, bytesOf(alice) + ROOM_BYTES);
  takeRecords(
    alice.replica,
    many(200, () => unreadable(alice, "content", KIB)),
  );
  const { id: group } = bob.peer.groups.create({ name: "side", members: [] });
  bob.send("m".repeat(5 * KIB), { group });
  const mail = bob.records().at(-1);
  world.run(20_000);
  expect(holds(alice, mail)).toBe(false);
  bob.change({ do: "add", user: "alice" }, group);
  world.run(30_000);
  expect(alice.count()).toBe(1);
});

describe("a record that waits for a key which is due to us", () => {
  /** Alice has the announcement of Bob's key, with no seal for her, and a message under it. */
  function waiting() {
    const { world, id, alice, bob } = team(["alice", "bob"]);
    world.partition(["alice"], ["bob"]);
    setQuota(alice, bytesOf(alice) + 100 * KIB);
    takeRecords(
      alice.replica,
      many(10, () => unreadable(alice)),
    );
    rotate(bob.replica, id, ["content"]);
    const announcement = bob.records().at(-1);
    const { prekeySecrets } = alice.replica.projection;
    const secrets = [...prekeySecrets];
    prekeySecrets.clear();
    takeRecords(alice.replica, [announcement]);
    for (const entry of secrets) prekeySecrets.set(...entry);
    expect(alice.replica.projection.keyring.holds(chooseKey(bob.replica, id, "content"))).toBe(false);
    bob.send("w".repeat(30 * KIB));
    const record = bob.records().at(-1);
    takeRecords(alice.replica, [record]);
    return { world, alice, record };
  }

  test("displaces junk, and stays while there is junk to go", () => {
    const { alice, record } = waiting();
    alice.send("a".repeat(45 * KIB));
    expect([holds(alice, record), alice.status().records.awaiting_key]).toEqual([true, 1]);
  });

  test("is still asked about if it had to go too, and is fetched once the key has come", () => {
    const { world, alice, record } = waiting();
    for (const letter of "ab") alice.send(letter.repeat(35 * KIB));
    expect(holds(alice, record)).toBe(false);
    expect(alice.status().warnings).toContainEqual(expect.objectContaining({ code: "keys_missing" }));
    world.heal();
    world.run(60_000);
    expect(alice.count()).toBe(3);
  });
});

test("with both parking limits reached, a removal whose heads come after it still gets in", () => {
  const { world, alice, bob } = team(["alice", "bob", "carol"]);
  world.partition(["alice"], ["bob"], ["carol"]);
  bob.device.database.exec(
    `UPDATE networks SET awaiting_key = ${PARKED_FOR_KEY_MAX}, awaiting_other = ${PARKED_FOR_OTHER_MAX}`,
  );
  const held = alice.records().length;
  many(5, () => alice.invite());
  alice.change({ do: "remove", user: "carol" });
  alice.send("Carol is out");
  takeRecords(alice.replica, [unreadable(alice, "control")]);
  for (const bytes of alice.records().slice(held).toReversed()) takeRecords(bob.replica, [bytes]);
  expect(bob.drops("parking_full")).toBeGreaterThan(5);
  world.partition(["alice", "bob"], ["carol"]);
  world.run(60_000);
  expect([bob.members(), bob.texts()]).toEqual([["alice", "bob"], ["Carol is out"]]);
});

test("Bob does not leave on the word of a courier that had no room for his phone's message", () => {
  const { world, alice, bob, carol, join } = team(["alice", "bob", "carol"]);
  const phone = join("phone", bob.invite({ kind: "device" }), "bob");
  const { id: group } = phone.peer.groups.direct("carol");
  world.settle();
  carol.device.stop();
  setQuota(alice, bytesOf(alice) + 50 * KIB);
  phone.send("m".repeat(60 * KIB), { group });
  world.run(20_000);
  bob.peer.leave();
  world.run(60_000);
  expect(alice.members()).toContain("bob");
  carol.device.start();
  world.run(60_000);
  expect([carol.count(), carol.members()]).toEqual([1, ["alice", "carol"]]);
});
