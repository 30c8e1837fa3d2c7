import { expect, test } from "vitest";
import { resolvePolicy } from "../../src/auth/presets.ts";
import { edit } from "../../src/events/types/edit.ts";
import { share } from "../../src/events/types/share.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { writeOne } from "../../src/peer/files/write.ts";
import { unlock } from "../../src/pipeline/event-decrypt.ts";
import { resolveEventKey } from "../../src/pipeline/resolve-deps.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { toId } from "../../src/wire/ids.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import { forge, refusal, team, thrownBy } from "../team.ts";
import { bytesOf, filingTeam, get, send } from "./filing.ts";

/** Alice and Bob are in `ops`. Carol only carries its records. */
function withOps() {
  const made = filingTeam(["alice", "bob", "carol"]);
  made.alice.peer.groups.create({ name: "ops", members: ["bob"] });
  made.world.run(5000);
  const shareWithAll = (person, event, terms) => {
    made.world.run(1000);
    const { id } = person.peer.shares.create({ event, group: "main", ...terms });
    made.world.run(1000);
    return id;
  };
  return { ...made, shareWithAll };
}

const shown = (person, id) => person.peer.events.get(id).data.event;

test("Bob shares one of Alice's messages, and Carol reads that and no other, until he revokes it", () => {
  const { world, alice, bob, carol, shareWithAll } = withOps();
  const [message] = ["for all", "for ops"].map((text) => alice.send(text, { group: "ops" }));
  const id = shareWithAll(bob, message);
  expect(carol.peer.events.list().events).toMatchObject([{ id, type: "share", author: { name: "bob" } }]);
  expect(shown(carol, id)).toEqual({
    id: message,
    type: "message",
    data: { text: "for all" },
    payload_version: 1,
    author: alice.peer.events.get(message).author,
    created_at: alice.peer.events.get(message).created_at,
    checked: "signature",
  });
  expect(shown(alice, id).checked).toBe("rights");
  expect(() => carol.peer.shares.create({ event: id, group: "main" })).toThrow("cannot be passed on");
  expect(thrownBy(() => carol.peer.shares.revoke(id))).toMatchObject(refusal("not_allowed"));
  expect(() => alice.peer.shares.revoke(message)).toThrow("not a share");

  bob.peer.shares.revoke(id);
  world.run(1000);
  expect([carol.count(), bob.texts({ group: "ops" })]).toEqual([0, ["for all", "for ops"]]);
});

test("a shared file is stored once, and leaves the outsider's disk when the share is revoked", () => {
  const { world, alice, carol, shareWithAll } = withOps();
  const bytes = bytesOf(300_000);
  const file = send(alice, bytes, { group: "ops" });
  const id = shareWithAll(alice, file);
  expect(shown(carol, id).data).toEqual({ name: "plan.pdf", size: 300_000, media_type: "application/octet-stream" });
  expect(thrownBy(() => get(world, carol, file))).toMatchObject(refusal("unknown_event"));
  expect(get(world, carol, id).equals(bytes)).toBe(true);
  expect([alice, carol].map(({ chunks }) => chunks.names().length)).toEqual([1, 1]);

  alice.peer.shares.revoke(id);
  world.run(1000);
  expect([alice, carol].map(({ chunks }) => chunks.names().length)).toEqual([1, 0]);
});

test("deleting the original ends the share, and frees the chunks of one who only had the share", () => {
  const { world, alice, bob, carol, shareWithAll } = withOps();
  const file = send(alice, bytesOf(1000), { group: "ops" });
  const id = shareWithAll(bob, file);
  get(world, carol, id);
  alice.peer.events.delete(file);
  world.run(2000);
  for (const person of [alice, bob, carol]) expect([shown(person, id), person.chunks.names()]).toEqual([null, []]);
  expect(thrownBy(() => get(world, carol, id))).toMatchObject(refusal("unknown_event"));
});

test("a share gives the text as it stood, and not what was edited away or comes later", () => {
  const { world, alice, carol, shareWithAll } = withOps();
  const message = alice.send("the password is hunter2", { group: "ops" });
  const original = alice.replica.open(alice.records().at(-1)).record;
  alice.peer.events.edit(message, { data: { text: "ask me" } });
  const id = shareWithAll(alice, message);
  expect(carol.replica.open(carol.records().at(-1)).event.payload.digest).not.toEqual(Uint8Array.from(original.digest));
  alice.peer.events.edit(message, { data: { text: "later" } });
  world.run(1000);
  for (const person of [alice, carol]) {
    expect(shown(person, id)).toMatchObject({ id: message, type: "message", data: { text: "ask me" } });
  }
  alice.peer.events.delete(message);
  world.run(2000);
  expect(shown(carol, id)).toBeNull();
});

test("a share outlives the purge of its group's key, but not the expiry of what it shares", () => {
  const { world, alice, bob, carol, shareWithAll } = withOps();
  const [kept, deleted] = ["kept", "deleted"].map((text) => alice.send(text, { group: "ops" }));
  const brief = shareWithAll(alice, alice.send("brief", { group: "ops", ttl_ms: 20_000 }), { ttl_ms: 999_000 });
  alice.peer.events.delete(deleted);
  world.run(2000);
  for (const { peer } of [alice, bob]) peer.purge();
  expect(shown(carol, brief).data.text).toBe("brief");
  expect(shown(carol, shareWithAll(bob, kept)).data.text).toBe("kept");
  world.run(20_000);
  expect(thrownBy(() => shown(carol, brief))).toMatchObject(refusal("unknown_event"));
});

test("a share shows nothing if its key, its id or the signature of its record is false", () => {
  const { id: main, world, bob, carol, alice } = withOps();
  const { replica } = bob;
  /** Carol gets the record as a courier would, under a key that nobody has, and then a share of it. */
  const sharedAs = (bytes, changes = {}) => {
    const record = decodeRecord(world.crypto, bytes);
    const { eventKey } = unlock(world.crypto, main, resolveEventKey(replica, { record }));
    const carried = decodeRecord(world.crypto, Buffer.from(bytes).fill(7, 6, 22));
    carol.replica.transact(() => carol.replica.store.records.add(carried, 0));
    const payload = { id: Buffer.from(record.id).toString("hex"), digest: carried.digest, eventKey };
    return shown(carol, writeOne(carol.replica, main, { type: share, payload: { ...payload, ...changes } }));
  };
  expect(sharedAs(forge(bob))).toMatchObject({ author: { name: "bob" } });
  expect(sharedAs(forge(bob), { eventKey: new Uint8Array(32) })).toBeNull();
  expect(sharedAs(forge(bob), { id: main })).toBeNull();
  expect(sharedAs(forge(bob, ({ body }) => Object.assign(body, { signedBy: alice.replica.me.peer })))).toBeNull();
});

const recordOf = ({ replica, records }, id) =>
  records().find((bytes) => toId(decodeRecord(replica.crypto, bytes).id) === id);

/** Shares a copy of a record under a hint that nobody has a key for, which everyone then carries unread. */
function shareCopy({ replica }, bytes, id = undefined) {
  const record = decodeRecord(replica.crypto, bytes);
  const { eventKey } = unlock(replica.crypto, replica.id, resolveEventKey(replica, { record }));
  const copy = Buffer.from(bytes).fill(7, 6, 22);
  takeRecords(replica, [copy]);
  const payload = { id: id ?? toId(record.id), digest: decodeRecord(replica.crypto, copy).digest, eventKey };
  return writeOne(replica, replica.id, { type: share, payload });
}

/** What a follower has last been told that a share shows. */
function followShare(person, screen = undefined) {
  let hasMore = true;
  const wake = () => {
    hasMore = true;
  };
  const feed = person.peer.events.follow({ live: true, type: "share" }, wake, screen);
  const items = [];
  return () => {
    for (; hasMore; hasMore = false)
      for (let page = feed.read(9); page.length > 0; page = feed.read(9)) items.push(...page);
    return items.findLast(({ data }) => data.type === "share")?.data.data.event;
  };
}

test("a share of a copy under a made-up hint ends with the original, for readers and outsiders", () => {
  const { world, alice, bob, carol } = withOps();
  const file = send(alice, bytesOf(1000), { group: "ops" });
  world.run(2000);
  const told = [alice, carol].map((person) => followShare(person));
  const id = shareCopy(bob, recordOf(bob, file));
  world.run(5000);
  get(world, carol, id);
  expect(told.map((last) => last().checked)).toEqual(["rights", "signature"]);

  alice.peer.events.delete(file);
  world.run(5000);
  for (const person of [alice, carol]) expect([shown(person, id), person.chunks.names()]).toEqual([null, []]);
  expect(told.map((last) => last())).toEqual([null, null]);
});

test("a reader of the group judges such a copy: no refused event or edit is shown, nor one that does not count", () => {
  const { id: main, world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
  const { replica } = bob;
  const message = alice.send("hers");
  world.run(1000);
  const editBy = (author) => {
    const payload = { target: { id: message, author, type: "message" }, replaces: [], json: { data: "his" } };
    return forge(bob, undefined, { type: edit, key: chooseKey(replica, main, "content"), payload });
  };
  const edits = [alice, bob].map((claimed) => shareCopy(bob, editBy(claimed.replica.me.peer), message));
  const unseen = shareCopy(bob, forge(bob));
  const last = followShare(carol);
  world.run(5000);
  expect(edits.map((id) => shown(carol, id))).toEqual([null, null]);
  expect(shown(carol, unseen).checked).toBe("rights");
  last();

  alice.change({ do: "grant", user: "bob", trait: "muted" });
  world.run(5000);
  expect([shown(carol, unseen), last()]).toEqual([null, null]);
});

test("a follower is told what a share shows when the shared record comes after it", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  alice.send("so that Bob has the key");
  world.settle();
  world.partition();
  for (const gapMs of [0, 1000]) {
    const message = alice.send(`after ${gapMs} ms`);
    const { id } = alice.peer.shares.create({ event: message, group: "main" });
    const last = followShare(bob);
    takeRecords(bob.replica, [recordOf(alice, id)]);
    world.run(gapMs);
    expect(last()).toBeNull();
    takeRecords(bob.replica, [recordOf(alice, message)]);
    world.run(1000);
    expect(last().data.text).toBe(`after ${gapMs} ms`);
  }
});

test("a share of an edited event states the version of the data that it shows", () => {
  const { alice, carol, shareWithAll } = withOps();
  const message = alice.send("first", { group: "ops", payload_version: 3 });
  alice.peer.events.edit(message, { data: { text: "second" } });
  expect(shown(carol, shareWithAll(alice, message)).payload_version).toBe(3);
});

test("a webhook is not given through a share what it may not be given itself", () => {
  const customs = [
    { event: "*", operator: "MEMBER", ops: ["C", "P"] },
    { event: "salary", operator: "MEMBER", ops: ["C", "_P"] },
  ];
  const { world, alice } = team(["alice"], { policy: { ...resolvePolicy("team").manifest, customs } });
  const { id } = alice.peer.webhooks.add({ url: "http://127.0.0.1:1/", type: "share" });
  for (const type of ["salary", "message"])
    alice.peer.shares.create({ event: alice.send(type, { type }), group: "main" });
  world.run(1000);
  const items = alice.peer.webhooks.open(id, () => {}).feed.read(10);
  expect(items.flatMap(({ data }) => data.data?.event.type ?? [])).toEqual(["message"]);
});
