import { expect, test } from "vitest";
import { toHex } from "../../src/crypto/bytes.ts";
import { awaitingPurge } from "../../src/keys/purge.ts";
import { BACKUP_PAGE_RECORDS } from "../../src/limits.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { forge, refusal, team, thrownBy } from "../team.ts";
import { backupOf, restoreAs } from "./restoring.ts";

const warnings = (person) => person.status().warnings.map(({ code }) => code);
const devices = (person) => person.peer.devices.list().devices.filter(({ removed }) => !removed);
const secretsOf = (sections, ...types) =>
  sections.flatMap(({ secrets = [] }) =>
    secrets.filter(({ type }) => types.includes(type)).map(({ seed }) => toHex(seed)),
  );

test("Alice, alone in her network, restores as a new device that reads, writes and invites", () => {
  const { world, alice, join } = team(["alice"]);
  alice.send("first", { tags: ["kept"] });
  const [backup, old, oldHost] = [backupOf(alice), alice.status().me, alice.device.host];
  alice.device.stop();

  const again = restoreAs(world, "again", backup);
  expect(again.report).toMatchObject({ name: "team", outcome: "ready", old_peer: old.peer, events: 1 });
  expect(again.status()).toMatchObject({ state: "ready", me: { user: old.user, name: "alice" }, warnings: [] });
  expect(again.status().me.peer).not.toBe(old.peer);
  expect(again.device.host).not.toBe(oldHost);
  expect(again.texts({ tag: "kept" })).toEqual(["first"]);

  again.send("second");
  const bob = join("bob", again.invite());
  world.settle();
  expect(bob.texts()).toEqual(["first", "second"]);

  const kept = secretsOf(backupOf(again), "peer_secret", "prekey_secret");
  expect(secretsOf(backup, "peer_secret", "prekey_secret").filter((seed) => kept.includes(seed))).toEqual([]);
});

test("a restore while the old device lives and has done more loses nothing, and the old device is told", () => {
  const { world, alice, bob, carol, join } = team(["alice", "bob", "carol"]);
  alice.peer.groups.create({ name: "two", members: ["bob"] });
  alice.send("before", { group: "two" });
  world.settle();
  const backup = backupOf(alice);
  alice.change({ do: "remove", user: "carol" });
  const dave = join("dave");
  alice.send("since");
  alice.send("since, in private", { group: "two" });
  world.settle();

  const again = restoreAs(world, "again", backup);
  again.send("restored");
  world.settle();

  const all = ["before", "restored", "since", "since, in private"];
  for (const person of [alice, again, bob]) expect(person.texts().sort()).toEqual(all);
  for (const person of [alice, again, dave]) expect(person.members()).toEqual(["alice", "bob", "dave"]);
  expect(carol.texts()).toEqual([]);
  expect([alice, again, bob].map(warnings)).toEqual([["backup_restored"], [], []]);
  expect(devices(alice)).toHaveLength(2);
});

test("when the old device has been removed since, the restored one is told, and the recovery code brings it back", () => {
  const { world, alice, bob, join, recoveryCode } = team(["alice", "bob"]);
  alice.send("before");
  world.settle();
  const backup = backupOf(alice);
  const phone = join("phone", recoveryCode);
  world.settle();
  phone.peer.devices.remove(alice.status().me.peer);
  world.settle();
  bob.send("after the removal");

  const again = restoreAs(world, "again", backup);
  world.runUntil(() => warnings(again).includes("not_accepted"));
  expect(again.texts()).toEqual(["before"]);
  again.send("while not accepted");

  join("again", recoveryCode);
  again.send("back");
  world.settle();
  for (const person of [again, bob]) expect(person.texts().sort()).toEqual(["after the removal", "back", "before"]);
  expect(devices(phone)).toHaveLength(2);
});

test("with her recovery code, Alice's restored device removes the stolen one", () => {
  const { world, alice, bob, recoveryCode } = team(["alice", "bob"]);
  const backup = backupOf(alice);
  expect(thrownBy(() => restoreAs(world, "wrong", backup, bob.recoveryCode))).toMatchObject(refusal("bad_input"));

  const again = restoreAs(world, "again", backup, recoveryCode);
  world.settle();
  again.peer.devices.remove(again.report.old_peer);
  again.send("safe again");
  world.settle();
  expect([alice.state(), alice.texts(), bob.texts()]).toEqual(["removed", [], ["safe again"]]);
});

test("a paused network lets no device be linked, so its restore needs the recovery code", () => {
  const { world, alice, recoveryCode } = team(["alice"]);
  alice.change({ do: "pause" });
  expect(restoreAs(world, "linked", backupOf(alice)).report).toMatchObject({
    outcome: "needs_link",
    reason: expect.stringContaining("paused"),
  });
  const again = restoreAs(world, "again", backupOf(alice), recoveryCode);
  again.change({ do: "resume" });
  again.send("resumed");
  expect(again.texts()).toEqual(["resumed"]);
});

test("the backup of a removed device gives what it showed, and a new link keeps that", () => {
  const { world, alice, bob, join } = team(["alice", "bob"]);
  bob.send("mine");
  world.settle();
  alice.change({ do: "remove", user: "bob" });
  world.settle();

  const again = restoreAs(world, "again", backupOf(bob));
  world.settle();
  expect(again.report.outcome).toBe("needs_link");
  expect(again.status()).toMatchObject({ state: "refused", reason_code: "not_admitted" });
  expect(again.texts()).toEqual(["mine"]);

  join("again", alice.invite(), "robert").send("back");
  world.settle();
  for (const person of [again, alice]) expect(person.texts()).toEqual(["mine", "back"]);
});

test("a network that the old device was joining, waiting for or leaving is left out, with the reason", () => {
  const { world, alice, bob, knock } = team(["alice", "bob"]);
  const pending = knock("pending", alice.invite({ approve: true }));
  world.runUntil(() => pending.state() === "pending");
  const link = alice.invite();
  alice.device.stop();
  bob.send("undelivered");
  bob.peer.leave();

  for (const [person, reason] of [
    [knock("joining", link), /not been let in/],
    [pending, /not been let in/],
    [bob, /leaving/],
  ]) {
    const again = restoreAs(world, `${person.name}-again`, backupOf(person));
    expect(again.report).toMatchObject({ outcome: "left_out", reason: expect.stringMatching(reason) });
    expect(again.device.core.networks()).toEqual([]);
  }
});

test("what a witness saved stays shown after a restore, and what came too late stays hidden", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  bob.send("in time");
  world.settle();
  const late = forge(bob);
  alice.change({ do: "remove", user: "bob" });
  world.settle();
  takeRecords(alice.replica, [late]);

  const again = restoreAs(world, "again", backupOf(alice));
  expect(again.texts()).toEqual(["in time"]);
  expect(again.peer.events.hidden().events.map(({ data }) => data.text)).toEqual(["forged"]);
});

test("a backup that is read slowly holds what was written meanwhile, and the keys for it", () => {
  const { world, alice } = team(["alice"]);
  alice.sendMany("old", BACKUP_PAGE_RECORDS);
  const gone = alice.device.core.create({ name: "gone", user: "alice" }).id;
  const pages = alice.device.core.backup()[Symbol.iterator]();
  const first = pages.next().value;
  expect(first.progress).toBeLessThan(1);
  alice.peer.groups.rotate();
  alice.send("meanwhile");
  alice.device.core.network(gone).leave();

  const again = restoreAs(
    world,
    "again",
    [first, ...pages].flatMap(({ sections }) => sections),
  );
  expect(again.count()).toBe(BACKUP_PAGE_RECORDS + 1);
  expect(again.device.core.networks()).toMatchObject([{ name: "team", records: { awaiting_key: 0 } }]);
});

test("a restore keeps edits and rekeys, and still purges the key of an event that was deleted just before the backup", () => {
  const { world, alice } = team(["alice"]);
  const [early, kept] = [alice.send("deleted early"), alice.send("kept")];
  alice.peer.events.delete(early);
  alice.peer.purge();
  alice.peer.events.edit(kept, { data: { text: "edited" } });
  alice.peer.events.delete(alice.send("deleted last"));
  const doomed = awaitingPurge(alice.replica).map(({ hint }) => hint);
  expect(doomed).toHaveLength(1);

  const again = restoreAs(world, "again", backupOf(alice));
  expect(awaitingPurge(again.replica).map(({ hint }) => hint)).toEqual(doomed);
  again.peer.purge();
  expect(again.replica.projection.keyring.holds(doomed[0])).toBe(false);
  expect([again.texts(), warnings(again)]).toEqual([["edited"], []]);
});

test("a damaged record is named, and never goes into a backup", () => {
  const { alice } = team(["alice"]);
  alice.send("hello");
  const { database } = alice.device;
  const { seq, bytes } = database.prepare("SELECT seq, bytes FROM records ORDER BY seq DESC").get();
  bytes[bytes.length - 1] ^= 1;
  database.prepare("UPDATE records SET bytes = ? WHERE seq = ?").run(bytes, seq);
  expect(thrownBy(() => backupOf(alice))).toMatchObject({
    ...refusal("database_damaged"),
    message: expect.stringContaining(`Record ${seq} `),
  });
});
