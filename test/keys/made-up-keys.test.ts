/** Deletion against members who make up keys, listings and retires, and across a restore. */
import { expect, test } from "vitest";
import { groupKey } from "../../src/events/group-key.ts";
import { sealKeys } from "../../src/events/sealed-keys.ts";
import { deletion } from "../../src/events/types/delete.ts";
import { key as keyEvent } from "../../src/events/types/key.ts";
import { keyShare } from "../../src/events/types/key-share.ts";
import { name } from "../../src/events/types/name.ts";
import { retire } from "../../src/events/types/retire.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { rotate } from "../../src/keys/rotate.ts";
import { DAY_MS } from "../../src/limits.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import { unlock } from "../../src/pipeline/event-decrypt.ts";
import { encryptEvent, encryptPlaintext } from "../../src/pipeline/event-encrypt.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { encodeRekeys } from "../../src/wire/rekey.ts";
import { backupOf, restoreAs } from "../backup/restoring.ts";
import { forge, team } from "../team.ts";

const hex = (b) => Buffer.from(b).toString("hex");
const decoded = (p) => p.records().map((b) => decodeRecord(p.replica.crypto, b));
const recordOf = (p, id) => decoded(p).find((r) => hex(r.id) === id);
const madeUp = ({ replica: r }, kind, more = {}) =>
  groupKey(r.crypto, { group: r.id, kind, secret: r.random(32), ...more });
const announce = ({ replica: r }, hint, kind) =>
  writeAuth(r, r.id, keyEvent, { day: null, keys: [{ hint, kind, tag: "00".repeat(16) }], seals: [] });
const give = ({ replica: r }, to, keys) =>
  writeAuth(r, r.id, keyShare, {
    seal: sealKeys(r, r.projection.prekeys.get(to.replica.me.peer), keys),
    receipts: [],
    firstFor: null,
  });
const entryOf = ({ replica: r }, record, key) => ({
  id: record.id,
  eventKey: unlock(r.crypto, r.id, { record, key }).eventKey,
});
const listing = ({ replica: r }, key, entries) =>
  encryptPlaintext(r.crypto, encodeRekeys(key.hint, entries)[0], { network: r.id, expiresAt: null }, () => key).record
    .bytes;
const current = ({ replica: r }) => r.projection.keyring.held(chooseKey(r, r.id, "content"));
const pastGrace = (world) => {
  world.jump(DAY_MS + 1);
  world.settle();
};

test("a made-up successor cannot stop a daemon from starting", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const origin = madeUp(bob, "roster");
  const [asRoster, asContent] = ["roster", "content"].map((kind) => madeUp(bob, kind, { originToken: origin.token }));
  for (const kind of ["roster", "content"]) announce(bob, origin.hint, kind);
  give(bob, alice, [asRoster, asContent]);
  world.settle();
  const r = bob.replica;
  const draft = {
    type: name,
    key: chooseKey(r, r.id, "roster"),
    payload: { subject: Buffer.from(r.me.user, "hex"), counter: 2, name: "b" },
  };
  const bytes = forge(
    bob,
    (e) => {
      e.key = origin;
    },
    draft,
  );
  const entry = entryOf(bob, decodeRecord(r.crypto, bytes), origin);
  takeRecords(alice.replica, [bytes, listing(bob, asRoster, [entry])]);
  takeRecords(alice.replica, [listing(bob, asContent, [entry])]);
  alice.device.stop();
  alice.device.start();
  expect(alice.state()).toBe("ready");
});

test("a made-up successor cannot make others' survivors unreadable", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const [gone, kept] = [alice.send("gone"), alice.send("kept")];
  world.settle();
  const key = current(bob);
  const entry = entryOf(bob, recordOf(bob, kept), key);
  alice.peer.events.delete(gone);
  world.settle();
  pastGrace(world);
  const fake = madeUp(bob, "roster", { originToken: key.token });
  announce(bob, key.hint, "roster");
  give(bob, alice, [fake]);
  world.settle();
  takeRecords(alice.replica, [listing(bob, fake, [entry])]);
  expect(alice.texts()).toEqual(["kept"]);
});

test("a record with a damaged wrapped key, accepted by a listing, still opens once the first key comes", () => {
  const { world, alice, join } = team(["alice", "bob", "carol"]);
  const [gone, kept] = [alice.send("gone"), alice.send("kept")];
  world.settle();
  alice.peer.events.delete(gone);
  alice.peer.purge();
  world.settle();
  const mutant = Buffer.from(recordOf(alice, kept).bytes);
  mutant[30] ^= 1;
  const dave = world.add("dave");
  world.partition([alice.device, dave]);
  // What a courier with no key can serve: the mutant first, and junk that waits under the hint.
  const db = alice.device.database;
  const junk = Buffer.from(mutant);
  junk[junk.length - 1] ^= 1;
  takeRecords(alice.replica, [mutant, junk]);
  alice.replica.transact(() =>
    alice.replica.store.records.setClock(db.prepare("SELECT seq FROM records WHERE bytes = ?").get(mutant).seq, 1e6),
  );
  const d = join("dave");
  world.settle();
  expect(d.texts()).toEqual(["kept"]);
  world.heal();
  world.settle();
  expect(d.texts()).toEqual(["kept"]);
});

test("a copy under a second key goes with the delete", () => {
  const { world, id: main, alice, bob } = team(["alice", "bob"]);
  const id = alice.send("secret");
  world.settle();
  rotate(bob.replica, main, ["content"]);
  const { signed } = bob.replica.open(recordOf(bob, id).bytes);
  const copy = encryptEvent(bob.replica.crypto, signed, () => current(bob)).record.bytes;
  takeRecords(bob.replica, [copy]);
  world.settle();
  alice.peer.events.delete(id);
  world.settle();
  pastGrace(world);
  const left = recordOf(alice, id);
  expect(left && alice.replica.tryOpen(left)?.event.payload.data).toBeUndefined();
});

test("a member cannot make another write retires for ever", () => {
  const { world, id: main, alice, bob } = team(["alice", "bob"]);
  const origin = madeUp(bob, "roster");
  const fake = madeUp(bob, "content", { originToken: origin.token });
  announce(bob, origin.hint, "content");
  give(bob, alice, [origin, fake]);
  world.settle();
  const bytes = forge(bob, (e) => {
    e.key = { ...origin, kind: "content" };
  });
  const record = decodeRecord(bob.replica.crypto, bytes);
  takeRecords(alice.replica, [bytes, listing(bob, fake, [entryOf(bob, record, origin)])]);
  expect(alice.texts()).toEqual(["forged"]);
  writeAuth(bob.replica, main, deletion, {
    target: { id: hex(record.id), author: bob.replica.me.peer, type: "message" },
  });
  world.run(60_000);
  const before = alice.records().length;
  world.run(300_000);
  expect(alice.records().length - before).toBe(0);
});

test("a courier cannot make a reader refuse a key for good", () => {
  const { world, id: main, alice, bob, carol } = team(["alice", "bob", "carol"]);
  alice.peer.groups.create({ name: "two", members: ["bob"] });
  world.settle();
  world.partition([alice.device, carol.device]);
  pastGrace(world);
  rotate(
    alice.replica,
    alice.replica.projection.membership.groups().find((g) => g !== main),
    ["content"],
  );
  const [gone] = ["gone", "kept"].map((text) => alice.send(text, { group: "two" }));
  alice.peer.events.delete(gone);
  world.settle();
  const { token } = carol.device.database.prepare("SELECT token FROM dirty_keys").get();
  // Carol hands Bob only her own retire and share; his purge also destroys the prekey that the true key was sealed to.
  const r = carol.replica;
  const control = r.projection.keyring.control(main).hint;
  const seal = sealKeys(
    r,
    bob.replica.projection.prekeys.get(bob.replica.me.peer),
    [{ day: 1 }, {}].map((more) => madeUp(carol, "content", { originToken: token, ...more })),
  );
  takeRecords(bob.replica, [
    forge(carol, undefined, { type: retire, key: control, payload: { token, gone: [] } }),
    forge(carol, undefined, { type: keyShare, key: control, payload: { seal, receipts: [], firstFor: null } }),
  ]);
  world.settle();
  world.heal();
  world.settle();
  pastGrace(world);
  pastGrace(world);
  expect(bob.texts()).toEqual(["kept"]);
});

test("a restore keeps survivors that a retire named falsely", () => {
  const { world, id: main, alice, bob } = team(["alice", "bob"]);
  const ids = ["a", "b"].map((text) => alice.send(text));
  world.settle();
  writeAuth(bob.replica, main, retire, { token: current(bob).token, gone: ids });
  world.settle();
  pastGrace(world);
  expect(alice.texts()).toEqual(["a", "b"]);
  expect(restoreAs(world, "again", backupOf(alice)).count()).toBe(2);
});

test("one share cannot cause a purge for every 16 keys in it", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const counter = () => alice.replica.projection.prekeys.get(alice.replica.me.peer).counter;
  const before = counter();
  give(
    bob,
    alice,
    Array.from({ length: 160 }, () => madeUp(bob, "content", { day: 1 })),
  );
  world.run(15_000);
  expect(counter() - before).toBeLessThanOrEqual(1);
});

test("with no one dishonest: a restore keeps an event whose delete did not count", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  alice.change({ do: "grant", user: "bob", trait: "admin" });
  const id = alice.send("stays");
  world.settle();
  world.partition([alice.device], [bob.device]);
  alice.change({ do: "revoke", user: "bob", trait: "admin" });
  bob.peer.events.delete(id);
  world.heal();
  world.settle();
  for (let day = 0; day < 3; day++) pastGrace(world);
  expect([alice.texts(), bob.texts()]).toEqual([["stays"], ["stays"]]);
  expect(restoreAs(world, "again", backupOf(alice)).count()).toBe(1);
});

test("a retire with a roster key's token takes nothing from a group's former member", () => {
  const { world, id: main, alice, bob } = team(["alice", "bob"]);
  const { id: group } = alice.peer.groups.create({ name: "two", members: ["bob"] });
  const roster = alice.replica.projection.keyring.held(chooseKey(alice.replica, group, "roster"));
  world.settle();
  alice.change({ do: "remove", user: "bob" }, "two");
  const gone = decoded(bob).flatMap(({ hint, id }) => (hint === roster.hint ? hex(id) : []));
  expect(gone).not.toEqual([]);
  writeAuth(alice.replica, main, retire, { token: roster.token, gone });
  world.settle();
  bob.device.stop();
  bob.device.start();
  expect(bob.peer.groups.list().groups.map(({ name }) => name)).toEqual(["main", "two"]);
});
