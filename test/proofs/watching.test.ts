/** Neighbours hold each other to their signed heads. */
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../sim/world/dice.ts";
import { explain } from "../../src/cli/proof-words.ts";
import { rootsInMemory } from "../../src/events/vault.ts";
import {
  DAY_MS,
  HEAD_ASK_RATE,
  LOG_ANSWER_RATE,
  LOG_WAIT_MS_MAX,
  MINUTE_MS,
  NEIGHBOURS_AMPLE,
} from "../../src/limits.ts";
import { rebuild } from "../../src/peer/backup/rebuild.ts";
import { linkTo, signHead } from "../../src/proofs/heads.ts";
import { Pages } from "../../src/store/salvage/pages.ts";
import { Salvage } from "../../src/store/salvage/salvage.ts";
import { openDatabase } from "../../src/store/sqlite.ts";
import { backupOf, restoreAs } from "../backup/restoring.ts";
import { overhear, refusal, team, thrownBy } from "../team.ts";
import { altering, faultsOf, flawOf, headOf, heldBy, idOf, loosePartsOf } from "./proving.ts";

const treeIn = ({ log, size, root }) => ({ log, size, root });
const expectWatched = (person, other) => {
  expect(faultsOf(person)).toEqual([]);
  expect(treeIn(heldBy(person, other))).toEqual(treeIn(headOf(other)));
};
const rowsIn = ({ device }, table) => device.database.prepare(`SELECT count(*) AS count FROM ${table}`).get().count;

describe("an honest device is never reported", () => {
  test("though it crashes after each of its writes in turn, on a link that loses and reorders", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    Object.assign(world.links, { loss: 0.1, jitterMs: 400 });
    for (let writes = 1; writes <= 12; writes++) {
      const [steady, shaky] = writes % 2 === 0 ? [alice, bob] : [bob, alice];
      shaky.device.crash({ afterTransactions: Math.ceil(writes / 2), restartMs: 500 });
      for (let round = 0; round < 3; round++) {
        steady.sendMany("news", 30);
        world.run(9000);
      }
      shaky.device.spare();
      world.settle();
    }
    expect(Math.min(alice.device.counts.starts, bob.device.counts.starts)).toBe(7);
    expectWatched(alice, bob);
    expectWatched(bob, alice);
  });

  test("to one who was away while all the events around its last head expired", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const chat = () => {
      alice.peer.events.write({ events: Array(101).fill({ type: "message", data: 0, ttl_ms: 10 * MINUTE_MS }) });
      world.settle();
    };
    chat();
    bob.device.stop();
    for (let day = 0; day < 12; day++) {
      chat();
      alice.device.crash();
      alice.device.start();
      world.jump(DAY_MS);
    }
    world.settle();
    expect([alice.count(), headOf(alice).size > 1300, rowsIn(alice, "log_gone")]).toEqual([0, true, 0]);
    expect(rowsIn(alice, "log_nodes")).toBeLessThan(150);
    bob.device.start();
    world.settle();
    expectWatched(bob, alice);
  });

  test("for a delete and its purge, a restore from its backup, or a clock that is put back", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const [gone, kept] = [alice.send("gone"), alice.send("kept")];
    world.settle();
    const backup = backupOf(bob);
    alice.peer.events.delete(gone);
    world.settle();
    for (const each of [alice, bob]) each.peer.purge();
    bob.device.clock.skewMs = -DAY_MS;
    const laptop = restoreAs(world, "laptop", backup);
    bob.send("later");
    world.settle();
    for (const [person, other] of [
      [alice, bob],
      [bob, alice],
      [alice, laptop],
      [laptop, bob],
    ])
      expectWatched(person, other);
    expect(flawOf(bob.peer.proofs.event(kept))).toBeUndefined();
    expect(thrownBy(() => bob.peer.proofs.event(gone))).toMatchObject(refusal("unknown_event"));
  });

  test("when an old answer of its own is played again", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const answers = [];
    const stop = altering(bob, "log_head", (answer) => answers[answers.push(answer) - 1]);
    for (const text of ["one", "two"]) alice.send(text) && world.settle();
    stop();
    altering(bob, "log_head", () => answers[0]);
    alice.send("three");
    world.settle();
    expect([faultsOf(alice), heldBy(alice, bob)]).toEqual([[], answers[1].head]);
  });
});

describe("status reports, with both signed heads,", () => {
  /** Bob signs for ten events that nobody else has the same way, and then his folder is put back. */
  function rolledBack() {
    const people = team(["alice", "bob"]);
    const { world, bob } = people;
    const copy = bob.device.snapshot();
    bob.sendMany("lost", 10);
    world.settle();
    const signed = heldBy(people.alice, bob);
    world.partition();
    bob.device.restore(copy);
    return { ...people, signed };
  }

  function expectReported({ alice, bob, signed }, kind) {
    const { log_faults: faults, warnings } = alice.status();
    expect(faults).toMatchObject([{ peer: idOf(bob), name: "bob", kind, proof: { kind, earlier: signed } }]);
    expect(warnings).toMatchObject([{ code: `log_${kind}`, message: expect.stringContaining("The log of bob") }]);
    expect([flawOf(faults[0].proof), loosePartsOf(faults[0].proof)]).toEqual([undefined, []]);
    return faults[0].proof;
  }

  test("a log that has shrunk, until that is dismissed, and also after a crash", () => {
    const story = rolledBack();
    const { world, alice, bob, signed } = story;
    world.heal();
    world.runUntil(() => faultsOf(alice).length > 0);
    alice.device.crash();
    alice.device.start();
    const proof = expectReported(story, "shrunk");
    expect(proof.later.size).toBe(signed.size - 10);
    expect(flawOf({ ...proof, earlier: proof.later, later: proof.earlier })).toMatch(/does not follow/);

    world.settle();
    alice.peer.proofs.dismiss("bob");
    alice.device.crash();
    alice.device.start();
    bob.send("more");
    world.settle();
    expectWatched(alice, bob);
  });

  test.each([10, 25])("a log that has forked, with %i other events", (count) => {
    const story = rolledBack();
    const { world, bob, signed } = story;
    bob.sendMany("other", count);
    world.settle();
    world.heal();
    world.settle();
    expect(expectReported(story, "forked").later.size).toBe(signed.size - 10 + count);
    expect(thrownBy(() => bob.peer.proofs.consistency({ earlier: signed })).message).toMatch(/put back/);
  });

  test("a log whose device gives no proof that it has only grown", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const signed = heldBy(alice, bob);
    altering(bob, "log_head", (answer) => ({ ...answer, since: { ...answer.since, path: [] } }));
    alice.send("hello");
    world.settle();
    expectReported({ alice, bob, signed }, "unproven");
  });

  test("a log that a repair has begun anew, and not as a fork", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const id = alice.send("hello");
    world.settle();
    const signed = heldBy(alice, bob);
    const { clock, crypto, rootSecret } = bob.device;
    const [old, database] = [bob.device.snapshot(), openDatabase(":memory:")];
    const core = {
      clock,
      crypto,
      database,
      random: seededRandom(1, "repair"),
      roots: rootsInMemory(rootSecret),
      log() {},
    };
    const file = (offset, length) => old.subarray(offset, offset + length);
    rebuild(core, new Salvage(crypto, new Pages(file, () => new Uint8Array())), () => {});
    bob.device.restore(database.serialize());
    world.settle();
    expectReported({ alice, bob, signed }, "restarted");
    expect(flawOf(bob.peer.proofs.event(id))).toBeUndefined();
    expectWatched(bob, alice);
  });
});

test("two honest heads cannot be passed off as a fault", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const earlier = heldBy(alice, bob);
  alice.send("hello");
  world.settle();
  const { path, ...proof } = { ...bob.peer.proofs.consistency({ earlier }), later: heldBy(alice, bob) };
  const swapped = { ...proof, earlier: proof.later, later: earlier };
  for (const kind of ["shrunk", "restarted"])
    for (const each of [proof, swapped]) expect(flawOf({ ...each, kind })).toBeDefined();
  expect(flawOf({ ...proof, kind: "forked", path, other_root: earlier.root })).toBe("the two heads agree");
  expect(explain({ ...proof, kind: "unproven" }, true).shows).toContain("no fault");
});

test("news of a head that is lost is repeated", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  let sent = 0;
  altering(bob, "log_news", (news) => (++sent > 1 ? news : undefined));
  alice.send("hello");
  world.run(MINUTE_MS);
  expect(sent).toBe(2);
  expectWatched(alice, bob);
});

test("a head that its device has not signed is dropped and counted", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const held = heldBy(alice, bob);
  altering(bob, "log_head", (answer) => ({ ...answer, head: { ...answer.head, size: 1 } }));
  alice.send("hello");
  world.settle();
  expect([faultsOf(alice), heldBy(alice, bob), alice.drops("bad_signature") > 0]).toEqual([[], held, true]);
});

test("a neighbour gets only so many heads signed", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const heard = overhear(world);
  const [contact] = bob.peer.proofs.holders.neighbours();
  for (let count = 0; count < 100; count++) contact.send({ type: "get_log_head", held: null, saved: 0 });
  world.run(100);
  expect(heard.filter(({ message }) => message.type === "log_head")).toHaveLength(LOG_ANSWER_RATE.burst);
  expect(alice.drops("rate_limited")).toBe(100 - LOG_ANSWER_RATE.burst);
});

test("a neighbour that sends one faulty head after another gets only so many checked and saved", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  world.run(MINUTE_MS);
  const findings = [];
  alice.peer.proofs.watcher.onFinding = (finding) => findings.push(finding);
  const [contact] = bob.peer.proofs.holders.neighbours();
  let head = heldBy(alice, bob);
  for (let count = 0; count < 100; count++) {
    const next = { ...head, log: String(count).padStart(32, "0"), follows: linkTo(world.crypto, head) };
    head = signHead(world.crypto, bob.replica.me.signer, bob.peer.id, next);
    contact.send({ type: "log_news" });
    contact.send({ type: "log_head", head, since: null });
  }
  world.run(100);
  expect(findings).toHaveLength(HEAD_ASK_RATE.burst);
});

test("the log is left alone while events flow, but not for good, and at rest nothing is said of it", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const [heard, { size }] = [overhear(world), headOf(bob)];
  const flow = (seconds) => Array.from({ length: seconds }, () => alice.send("chat") && world.run(1000));
  flow(LOG_WAIT_MS_MAX / 1000 - 1);
  expect(headOf(bob).size).toBe(size);
  flow(3);
  expect(heldBy(alice, bob).size).toBeGreaterThanOrEqual(size + 29);
  world.settle();
  const aboutLogs = () => heard.filter(({ message }) => message.type.includes("log_")).length;
  expect(aboutLogs()).toBe(2 * 2 * 3);
  world.run(10 * MINUTE_MS);
  expect(aboutLogs()).toBe(2 * 2 * 3);
});

test("devices at rest write nothing as they change neighbours and check their heads", () => {
  const names = Array.from({ length: NEIGHBOURS_AMPLE + 4 }, (_, index) => `user${index}`);
  const { world, user0, user1 } = team(names);
  user1.send("hello");
  world.run(15_000);
  const commits = () => world.devices.map(({ counts }) => counts.commits);
  const [before, heard] = [commits(), overhear(world)];
  world.run(3 * MINUTE_MS);
  expect(heard.some(({ message }) => message.type === "log_head")).toBe(true);
  expect([commits(), faultsOf(user0)]).toEqual([before, []]);
});
