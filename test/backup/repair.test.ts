/** A simulated device's database is written to a real folder, damaged there, repaired, and given back to the device. */
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { checkDatabase } from "../../src/daemon/check.ts";
import { repairFolder } from "../../src/daemon/repair.ts";
import { writeRootFile } from "../../src/daemon/root-file.ts";
import { PAGE_BYTES } from "../../src/store/salvage/pages.ts";
import { team } from "../team.ts";
import { damage, damaged, fuzzing } from "./damage.ts";

const crypto = loadCrypto();

function folderOf({ device }, bytes, root = device.rootSecret) {
  const folder = mkdtempSync(join(tmpdir(), "sealsync-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeRootFile(folder, { protection: "none", secrets: root });
  const path = join(folder, "sealsync.db");
  writeFileSync(path, bytes);
  return { folder, path, repair: (force = false) => repairFolder(crypto, { folder, force, onProgress() {} }) };
}

/** Harms the person's database, repairs it, and restarts the device on the result. */
async function repaired(person, ...harms) {
  const bytes = damaged(person.device.snapshot(), harms);
  const { path, repair } = folderOf(person, bytes);
  const { faults, rebuilt } = await repair();
  expect(readFileSync(rebuilt.set_aside).equals(bytes)).toBe(true);
  expect(checkDatabase(crypto, path)).toEqual([]);
  // SQLite opens no copy in memory that is marked as having a write-ahead log.
  person.device.restore(readFileSync(path).fill(1, 18, 20));
  return { faults, ...rebuilt, ...rebuilt.networks[0] };
}

const pagesOf = ({ device }, table, type) =>
  device.database
    .prepare("SELECT pageno FROM dbstat WHERE name = ? AND pagetype = ? ORDER BY path")
    .all(table, type)
    .map(({ pageno }) => ({ kind: "fill", at: (pageno - 1) * PAGE_BYTES, span: PAGE_BYTES, value: 0xa5 }));

const flipIn = ({ device }, bytes) => ({
  kind: "flip",
  at: Buffer.from(device.snapshot()).indexOf(bytes.subarray(-40)),
});

function chatted() {
  const people = team(["alice", "bob"]);
  people.alice.sendMany("message", 99);
  people.bob.send("x".repeat(20_000), { tags: ["long"] });
  people.world.settle();
  return people;
}

test("damage to the header, to inner pages, to the index or to the list of networks loses nothing", async () => {
  const { bob } = chatted();
  const [me, host, texts] = [bob.status().me, bob.device.host, bob.texts()];
  for (const harms of [
    () => [{ kind: "fill", at: 0, span: PAGE_BYTES }],
    () => pagesOf(bob, "records", "internal"),
    () => [...pagesOf(bob, "events", "leaf"), ...pagesOf(bob, "records_by_digest", "leaf")],
    () => pagesOf(bob, "networks", "leaf"),
  ]) {
    const report = await repaired(bob, ...harms());
    expect(report.faults).not.toEqual([]);
    expect(report).toMatchObject({ name: "team", outcome: "kept", events: 100, records_lost: 0, secrets_lost: 0 });
    expect([bob.status().me, bob.device.host, bob.texts()]).toEqual([me, host, texts]);
    expect(bob.texts({ tag: "long" })).toHaveLength(1);
  }
});

test("what a lost page or a cut took is counted, and comes back from Alice", async () => {
  const { world, alice, bob } = chatted();
  for (const harm of [
    () => pagesOf(bob, "records", "leaf").at(-3),
    () => ({ kind: "cut", at: pagesOf(bob, "records", "leaf").at(-4).at + 100 }),
  ]) {
    const { events, records_lost } = await repaired(bob, harm());
    expect(events).toBeLessThan(100);
    expect([bob.count(), records_lost]).toEqual([events, 100 - events]);
    world.settle();
    expect(bob.texts()).toEqual(alice.texts());
  }
});

test("a flipped bit in a record or in a key is named, and mended from Alice", async () => {
  const { world, alice, bob } = chatted();
  const row = (sql) => bob.device.database.prepare(sql).get();
  const record = row("SELECT seq, bytes FROM records WHERE lane = 1 AND length(bytes) < 1000");
  const secret = row("SELECT seq, blob FROM secrets ORDER BY seq DESC");
  const report = await repaired(bob, flipIn(bob, record.bytes), flipIn(bob, secret.blob));
  const network = `of network ${report.id.slice(0, 8)} is damaged.`;
  expect(report.faults).toEqual([`Record ${record.seq} ${network}`, `Local secret ${secret.seq} ${network}`]);
  expect(report).toMatchObject({ outcome: "kept", records_lost: 1, secrets_lost: 1 });
  world.settle();
  expect(bob.texts()).toEqual(alice.texts());
});

test("a device whose secrets are all lost keeps its records, and with the recovery code delivers its last message", async () => {
  const { world, alice, bob, join } = team(["alice", "bob"]);
  world.partition([]);
  bob.send("only here");
  const { recoveryCode } = bob;
  expect(await repaired(bob, ...pagesOf(bob, "secrets", "leaf"))).toMatchObject({ outcome: "needs_link", events: 0 });
  expect(bob.state()).toBe("refused");
  world.heal();
  join("bob", recoveryCode);
  world.settle();
  expect([alice.texts(), bob.texts()]).toEqual([["only here"], ["only here"]]);
});

test("a repair forgets no key that awaits a purge, and does not count an expired event as lost", async () => {
  const { alice } = team(["alice"]);
  alice.send("kept");
  alice.send("fleeting", { ttl_ms: 1000 });
  alice.peer.events.delete(alice.send("deleted"));
  const dirty = () => alice.replica.store.dirtyKeys.queued().map(({ hint }) => hint);
  const before = dirty();
  expect(before).toHaveLength(1);
  const now = vi.spyOn(Date, "now").mockReturnValue(alice.device.clock.wallMs() + 3_600_000);
  onTestFinished(() => now.mockRestore());
  expect(await repaired(alice, { kind: "flip", at: 0 })).toMatchObject({ events: 1, records_lost: 0 });
  expect(dirty()).toEqual(before);
});

test("an event that no other device has still counts as undelivered after a repair", async () => {
  const { world, bob } = team(["alice", "bob"]);
  world.partition([]);
  bob.send("only here");
  await repaired(bob, ...pagesOf(bob, "networks", "leaf"));
  expect(bob.status().records.undelivered).toBe(1);
});

test("a sound database is left alone, and so is one that the root secret does not open", async () => {
  const { alice } = team(["alice"]);
  const bytes = Buffer.from(alice.device.snapshot());
  const [sound, foreign] = [folderOf(alice, bytes), folderOf(alice, bytes, new Uint8Array(32))];
  expect(await sound.repair()).toEqual({ faults: [] });
  await expect(foreign.repair()).rejects.toMatchObject({ code: "wrong_root_secret" });
  for (const { path } of [sound, foreign]) {
    expect(readFileSync(path).equals(bytes)).toBe(true);
    expect([".draft", ".damaged-1"].filter((suffix) => existsSync(path + suffix))).toEqual([]);
  }
});

test("fuzz: whatever is done to a database, a repair gives a sound one that starts, with nothing made up", async () => {
  const { alice } = team(["alice"]);
  alice.sendMany("message", 30);
  const [original, texts] = [alice.device.snapshot(), alice.texts()];
  const property = fc.asyncProperty(damage(original.length, ["flip", "set", "fill", "cut"]), async (harms) => {
    const { folder, path, repair } = folderOf(alice, damaged(original, harms));
    const { rebuilt } = await repair(true);
    expect(checkDatabase(crypto, path)).toEqual([]);
    alice.device.restore(readFileSync(path).fill(1, 18, 20));
    rmSync(folder, { recursive: true });
    expect(alice.device.core.networks().map(({ id }) => id)).toEqual(rebuilt.networks.map(({ id }) => id));
    for (const { id } of rebuilt.networks) {
      const { events } = alice.device.core.network(id).events.list();
      expect(texts).toEqual(expect.arrayContaining(events.map(({ data }) => data.text)));
    }
  });
  await fc.assert(property, fuzzing(15, 200));
}, 0);
