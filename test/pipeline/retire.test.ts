import { describe, expect, test } from "vitest";
import { toHex } from "../../src/crypto/bytes.ts";
import { sign } from "../../src/crypto/signing.ts";
import { groupKey } from "../../src/events/group-key.ts";
import { ack } from "../../src/events/types/ack.ts";
import { name } from "../../src/events/types/name.ts";
import { retire } from "../../src/events/types/retire.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import { encryptEvent } from "../../src/pipeline/event-encrypt.ts";
import { keepKeys } from "../../src/pipeline/reflect.ts";
import { looksSigned } from "../../src/pipeline/rekey-shape.ts";
import { resolveDrafts } from "../../src/pipeline/resolve-deps.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { encodeBody } from "../../src/wire/event.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { postingTeam } from "../mailbox/posting.ts";
import { forge, team } from "../team.ts";

const recordsOf = (person) => person.records().map((bytes) => decodeRecord(person.replica.crypto, bytes));
const lackedBy = (person, records) => records.filter(({ digest }) => !person.replica.store.records.has(digest));

/** Bob's group, with a record of each kind that its control and roster keys carry. */
function sideGroup({ world, bob }) {
  const { id: group } = bob.peer.groups.create({ name: "side", members: ["mallory"] });
  bob.peer.groups.setLifetime(group, { lifetime_ms: 86_400_000 });
  bob.peer.events.delete(bob.send("oops", { group }));
  world.settle();
  return group;
}

const authKeysOf = ({ replica }, group) =>
  [controlKey(replica, group), chooseKey(replica, group, "roster")].map((hint) =>
    replica.projection.keyring.held(hint),
  );

const under = (person, keys) => recordsOf(person).filter(({ hint }) => keys.some((key) => key.hint === hint));

function retireAll({ replica }, keys, records) {
  const gone = records.map(({ id }) => toHex(id));
  for (const { token } of keys) writeAuth(replica, replica.id, retire, { token, gone });
}

/** An `ack` as version 0.1.0 may write it: with the length of a rekey. */
function ackOfRekeyLength({ replica }, group) {
  const { crypto } = replica;
  for (let tag = "x"; ; tag += "x") {
    const draft = { type: ack, key: controlKey(replica, group), payload: {}, tags: [tag] };
    const [{ body, signer, key }] = resolveDrafts(replica, [draft]);
    const signedBytes = encodeBody(body);
    const signature = sign(crypto, signer, "hybrid", "event-signature", signedBytes);
    const { record } = encryptEvent(crypto, { scheme: "hybrid", body, signedBytes, signature }, () => key);
    if (!looksSigned(record)) return record;
  }
}

describe("a retire under a control or roster key", () => {
  test.each(["holds already", "gets later"])("drops nothing that a courier %s", (when) => {
    const made = team(["alice", "bob", "mallory"]);
    const { world, alice, bob, mallory } = made;
    if (when === "gets later") world.partition(["alice"], ["bob", "mallory"]);
    const group = sideGroup(made);
    const keys = authKeysOf(mallory, group);
    takeRecords(bob.replica, [ackOfRekeyLength(bob, group).bytes]);
    bob.change({ do: "remove", user: "mallory" }, group);
    world.settle();
    const records = under(bob, keys);
    expect(records.length).toBeGreaterThan(6);

    const held = mallory.records().length;
    retireAll(mallory, keys, records);
    takeRecords(alice.replica, mallory.records().slice(held));
    expect(keys.map(({ hint }) => alice.replica.store.retired.under(hint).length > 0)).toEqual([true, true]);
    world.heal();
    world.run(60_000);
    expect(lackedBy(alice, records)).toEqual([]);
  });

  test("takes nothing out of a mailbox on a courier's word", () => {
    const made = postingTeam(["alice", "bob", "mallory"]);
    const { world, alice, bob, mallory, box } = made;
    for (const { device } of [alice, bob, mallory]) device.start();
    const group = sideGroup(made);
    const keys = authKeysOf(mallory, group);
    bob.change({ do: "remove", user: "mallory" }, group);
    world.run(30_000);
    const records = under(bob, keys);
    bob.device.stop();
    retireAll(mallory, keys, records);
    world.run(2000);
    mallory.device.stop();
    world.run(30_000);
    expect(records.filter(({ bytes }) => !box.holds(bytes))).toEqual([]);
  });

  test("drops nothing once a made-up successor of that key has been purged", () => {
    const made = team(["alice", "bob", "mallory"]);
    const { world, id, alice, bob, mallory } = made;
    const group = sideGroup(made);
    const [control] = authKeysOf(mallory, group);
    const { crypto, random } = mallory.replica;
    const heir = groupKey(crypto, { group: id, kind: "content", secret: random(32), originToken: control.token });
    alice.replica.transact(() => keepKeys(alice.replica, [heir]));
    retireAll(mallory, [control, heir], []);
    world.settle();
    alice.peer.purge();
    bob.change({ do: "remove", user: "mallory" }, group);
    world.settle();
    expect(lackedBy(alice, under(bob, [control]))).toEqual([]);
  });

  test("has an old device's event fetched again, if it was taken for a rekey before the key showed what it carries", () => {
    const made = team(["alice", "bob", "mallory"]);
    const { world, alice, bob, mallory } = made;
    world.partition(["alice"], ["bob", "mallory"]);
    const group = sideGroup(made);
    const record = ackOfRekeyLength(bob, group);
    takeRecords(bob.replica, [record.bytes]);
    const held = mallory.records().length;
    retireAll(mallory, authKeysOf(mallory, group), [record]);
    takeRecords(alice.replica, mallory.records().slice(held));
    takeRecords(alice.replica, [record.bytes]);
    expect(lackedBy(alice, [record])).toEqual([record]);
    world.heal();
    world.run(60_000);
    expect(lackedBy(alice, [record])).toEqual([]);
  });
});

test("no event of the auth lane is written with the length of a rekey", () => {
  const { id, alice } = team(["alice"]);
  const { replica } = alice;
  const key = chooseKey(replica, id, "roster");
  const records = Array.from({ length: 100 }, (_, length) => {
    const payload = { subject: new Uint8Array(32), counter: 1, name: "x".repeat(length + 1) };
    return forge(alice, undefined, { type: name, key, payload });
  });
  expect(records.filter((bytes) => !looksSigned(decodeRecord(replica.crypto, bytes)))).toEqual([]);
  takeRecords(replica, records);
  expect(alice.status().dropped).toEqual({});
});

test("a courier still drops a rekey whose key has been purged", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const { id: group } = bob.peer.groups.create({ name: "notes", members: [] });
  const ids = ["one", "two", "three"].map((text) => bob.send(text, { group }));
  const purge = (id) => {
    bob.peer.events.delete(id);
    world.settle();
    bob.peer.purge();
    world.settle();
  };
  purge(ids[0]);
  const rekeys = recordsOf(bob).filter((record) => record.lane === "auth" && !looksSigned(record));
  expect([rekeys.length, lackedBy(alice, rekeys)]).toEqual([1, []]);
  purge(ids[1]);
  expect(lackedBy(alice, rekeys)).toEqual(rekeys);
});
