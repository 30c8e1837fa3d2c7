/** A mailbox whose operator changes its disk, or has it say what it likes. */
import { expect, test, vi } from "vitest";
import { concat } from "../../src/crypto/bytes.ts";
import { SealsyncError } from "../../src/errors.ts";
import { flawIn } from "../../src/proofs/check.ts";
import { encodeHeader } from "../../src/wire/record.ts";
import { bytesOf, flipBit, get, send } from "../files/filing.ts";
import { overhear, refusal, thrownBy } from "../team.ts";
import { addMailbox, mailboxOf, postingTeam, warningsOf } from "./posting.ts";

test("altered and made-up records are dropped unread, and the true ones come by another way", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  alone(alice, () => alice.sendMany("note", 3));
  const rows = box.device.database.prepare("SELECT seq, bytes FROM records WHERE lane = 1").all();
  // The key's hint, the blob and the stamp. With another hint, a member would otherwise carry it as a courier.
  for (const [index, offset] of [8, 100, -1].entries()) {
    const bytes = Buffer.from(rows[index].bytes);
    bytes[(offset + bytes.length) % bytes.length] ^= 1;
    box.device.database.prepare("UPDATE records SET bytes = ? WHERE seq = ?").run(bytes, rows[index].seq);
  }
  bob.device.start();
  world.run(2000);
  const madeUp = concat(encodeHeader({ lane: "content", dropAt: 0, hint: "07".repeat(16) }), bytesOf(400));
  for (const channel of box.insides().members()) channel.send({ type: "push", records: [madeUp], reached: [] });
  world.run(2000);
  expect(bob.status()).toMatchObject({ records: { awaiting_key: 0 }, mailboxes: [{ state: "syncing" }] });
  expect([bob.texts(), Object.keys(bob.status().dropped), warningsOf(bob)]).toEqual([
    [],
    ["bad_stamp"],
    ["mailbox_altered"],
  ]);

  alice.device.start();
  world.runUntil(() => bob.count() === 3, 10_000);
});

test("an altered chunk is never handed to a reader, and the mailbox gets a sound one again", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  const bytes = bytesOf(600_000);
  const file = alone(alice, () => send(alice, bytes));
  flipBit(box, 1000);
  alone(bob, () => {
    expect(thrownBy(() => get(world, bob, file, { wait_ms: 3000 }))).toMatchObject(refusal("unreachable"));
    expect(bob.drops("bad_chunk")).toBeGreaterThan(0);
  });
  alone(alice);
  alone(bob, () => expect(get(world, bob, file).equals(bytes)).toBe(true));
});

test("one that withholds is reported and never called in sync, and a second mailbox makes up for it", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  const second = addMailbox(world, "second");
  alone(alice, () => {
    alice.peer.mailboxes.add({ link: second.link() });
    alice.send("withheld");
  });
  const { records } = box.insides().holdings.store;
  const page = records.page.bind(records);
  records.page = (...request) => ({
    ...page(...request),
    records: page(...request).records.filter((bytes) => bytes[1] === 0),
  });
  second.device.stop();
  bob.device.start();
  world.run(40_000);
  expect([bob.texts(), warningsOf(bob)]).toEqual([[], ["mailbox_withholding"]]);
  expect(
    bob
      .status()
      .mailboxes.map(({ state }) => state)
      .sort(),
  ).toEqual(["syncing", "unreachable"]);

  second.device.start();
  world.runUntil(() => bob.count() === 1, 10_000);
});

test("a list without end is given up, and holds up neither a neighbour's records nor a purge", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  const id = alone(alice, () => alice.send("regretted"));
  const { store, set } = box.insides().holdings;
  for (let index = 0; index < 1500; index++) set.sketches.auth.add(bytesOf(20, `digest ${index}`));
  store.records.list = () => ({ digests: bytesOf(20, "lacking"), next: [1, 1] });
  world.links.latencyMs = 100;
  bob.device.settings.purgeGraceMs = 20_000;
  for (const { device } of [alice, bob]) device.start();
  world.runUntil(() => bob.count() === 1, 10_000);
  alice.peer.events.delete(id);
  world.runUntil(() => bob.status().purge.keys > 0, 5000);
  world.runUntil(() => warningsOf(bob).includes("mailbox_withholding"), 40_000);
  world.runUntil(() => bob.status().purge.keys === 0, 40_000);
});

test("it replays everything that it ever had, and nothing comes twice or comes back, even after a purge", () => {
  const { world, alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  const [id, deleted] = alone(alice, () => {
    alice.send("stays");
    return [alice.send("regretted"), alice.records().at(-1)];
  });
  const kept = box.records();
  alone(alice, () => alice.peer.events.delete(id));
  for (const person of [alice, bob, alice]) alone(person, () => person.peer.purge());

  for (const person of [alice, bob]) {
    alone(person, () => {
      const before = person.records();
      for (const channel of box.insides().members()) channel.send({ type: "push", records: kept, reached: [] });
      world.run(1000);
      expect([person.texts(), person.records()]).toEqual([["stays"], before]);
      expect(person.drops("deleted")).toBe(1);
      expect(() => person.replica.open(deleted)).toThrow();
    });
  }
});

test("it is given no key, no case, no head and no ephemeral event, whatever it asks", () => {
  const { world, id, alice, box } = postingTeam(["alice", "bob"]);
  const heard = overhear(world);
  alice.device.start();
  world.run(3000);
  const hints = alice.replica.projection.keyring.announcedIn(id).map(({ hint }) => hint);
  const asks = [
    { type: "get_keys", id: 1, hints },
    { type: "get_case", id: 2, ask: "prove", known: [], from: 0 },
    { type: "get_log_head", held: null, saved: 0 },
  ];
  for (const message of asks) box.insides().members()[0].send(message);
  alice.peer.ephemeral.send({ type: "typing", data: {} });
  world.run(3000);
  expect(alice.drops("unexpected_message")).toBe(asks.length);
  const said = heard.filter(({ from }) => from === "alice").map(({ message }) => message.type);
  expect(said).toContain("summary");
  expect(said.filter((type) => ["keys", "get_keys", "case", "log_head", "ephemeral"].includes(type))).toEqual([]);
});

test("a rollback is noticed, with the two signed heads, and the mailbox is filled again and its roster put back", () => {
  const { world, alice, bob, carol, box, alone } = postingTeam(["alice", "bob", "carol"]);
  const earlier = box.device.snapshot();
  const bytes = bytesOf(300_000);
  const file = alone(
    alice,
    () => {
      alice.change({ do: "remove", user: "carol" });
      return send(alice, bytes);
    },
    8000,
  );
  alone(bob, () => bob.send("lost once"), 8000);
  const held = box.records().length;

  for (const name of box.chunks.names()) box.chunks.remove(name);
  box.device.restore(earlier);
  expect(box.boxes()).toMatchObject([{ roster: 1, devices: 3 }]);
  alone(bob, () => {
    expect(warningsOf(bob).sort()).toEqual(["log_shrunk", "mailbox_rolled_back"]);
    const [{ user, proof }] = bob.status().log_faults;
    expect([user, proof.network, flawIn(world.crypto, proof)]).toEqual([null, box.boxes()[0].id, undefined]);
    expect(proof.later.size).toBeLessThan(proof.earlier.size);
    expect(mailboxOf(bob).state).toBe("in_sync");
  });
  expect(box.boxes()).toMatchObject([{ roster: 2, devices: 2, records: held }]);
  expect(box.chunks.names()).toHaveLength(1);
  alone(carol, () => expect(mailboxOf(carol).state).toBe("shut_out"));
  alone(alice, () => {
    expect(alice.texts({ type: "message" })).toEqual(["lost once"]);
    expect(get(world, alice, file).equals(bytes)).toBe(true);
  });
});

test("a rollback that others have since covered up shows as a fork, also after a restart", () => {
  const { alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  const earlier = box.device.snapshot();
  alone(alice, () => alice.send("erased"), 8000);
  box.device.restore(earlier);
  alone(bob, () => bob.sendMany("cover", 5), 8000);
  alone(alice);
  alone(alice, () => expect(warningsOf(alice)).toEqual(["log_forked"]));
  alone(bob, () => expect(bob.texts()).toContain("erased"));
});

test("a box that is lost altogether is opened and filled again by any member", () => {
  const { alice, bob, box, alone } = postingTeam(["alice", "bob"]);
  alone(bob, () => bob.send("kept"), 8000);
  box.device.core.mailbox.drop(box.boxes()[0].id);
  alone(bob, () => expect(warningsOf(bob).sort()).toEqual(["log_restarted", "mailbox_rolled_back"]));
  alone(alice, () => expect(alice.texts()).toEqual(["kept"]));
});

test("an honest mailbox signs a receipt, and is not reported for forgetting, expiry or a crash", () => {
  const { world, alice, box, alone } = postingTeam(["alice", "bob"]);
  const ids = alone(
    alice,
    () => [alice.send("stays"), alice.send("regretted"), alice.send("brief", { ttl_ms: 1000 })],
    8000,
  );
  alone(alice, () => alice.peer.events.delete(ids[1]), 40_000);
  box.device.crash();
  box.device.start();
  alone(alice, () => {
    let view = null;
    alice.peer.proofs.receipts(ids[0], (gathered) => {
      view = gathered;
    });
    world.runUntil(() => view !== null);
    const { reached, receipt } = view.devices.find(({ role }) => role === "mailbox");
    expect([reached, receipt.event, flawIn(world.crypto, receipt)]).toEqual([true, ids[0], undefined]);
    expect(alice.peer.proofs.tallies({ events: [{ id: ids[0] }] }).receipts).toMatchObject([
      { reached: 0, carriers: 1 },
    ]);
    expect(warningsOf(alice)).toEqual([]);
  });
});

test("its word alone removes nobody", () => {
  const { world, alice, box } = postingTeam(["alice", "bob"]);
  alice.device.start();
  world.run(2000);
  const [channel] = box.insides().members();
  channel.send({ type: "shut_out", isRemoved: true, deed: "00".repeat(32), number: 9 });
  world.run(100);
  expect([alice.state(), warningsOf(alice)]).toEqual(["ready", ["mailbox_shut_out"]]);
});

test("one that was removed gets the news of that and no more content, however long it asks", () => {
  const { world, alice, box } = postingTeam(["alice", "bob"]);
  alice.device.start();
  world.run(2000);
  const insides = box.insides();
  // It never lets the farewell end.
  vi.spyOn(insides.gate, "close").mockImplementation(() => {
    throw new SealsyncError("conflict", "It does not answer.");
  });
  const held = box.records().length;
  alice.peer.mailboxes.remove(mailboxOf(alice).id);
  alice.send("after the removal");
  const record = alice.records().at(-1);
  world.run(1000);
  const heard = overhear(world);
  const [channel] = insides.members();
  channel.send({ type: "get_list", id: 1001, lane: "content", after: null });
  channel.send({ type: "get_sketch", id: 1002, lane: "content", from: 0, to: 8 });
  world.run(1000);
  const replies = heard.filter(({ from, message }) => from === "alice" && message.id > 1000);
  expect(replies.map(({ message }) => (message.digests ?? message.symbols).length)).toEqual([0, 0]);
  expect([box.records().length, box.holds(record)]).toEqual([held + 1, false]);
});
