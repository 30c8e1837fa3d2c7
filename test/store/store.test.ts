import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { rootsInMemory } from "../../src/events/vault.ts";
import { createCore } from "../../src/peer/core.ts";
import { MIGRATIONS, migrate } from "../../src/store/schema.ts";
import { openDatabase } from "../../src/store/sqlite.ts";
import { Store } from "../../src/store/store.ts";
import { refusal, team, thrownBy } from "../team.ts";

const pragma = (database, name) => Object.values(database.prepare(`PRAGMA ${name}`).get())[0];

function onDisk() {
  const folder = mkdtempSync(join(tmpdir(), "sealsync-store-"));
  const database = openDatabase(join(folder, "test.db"));
  onTestFinished(() => {
    database.close();
    rmSync(folder, { recursive: true });
  });
  const holds = (bytes) => readdirSync(folder).some((file) => readFileSync(join(folder, file)).includes(bytes));
  return { database, holds };
}

test("a discarded secret and an erased network are gone from the files, the log included", () => {
  const { database, holds } = onDisk();
  const store = new Store(database);
  const [discarded, erased] = [Buffer.alloc(64, "discarded"), Buffer.alloc(20_000, "erased")];
  const network = store.transaction(() => store.addNetwork("ab".repeat(32)));
  const [first] = store.transaction(() => [discarded, erased].map((blob) => network.secrets.add(blob)));
  const held = () => [discarded, erased].map((blob) => holds(blob.subarray(0, 24)));
  expect(held()).toEqual([true, true]);
  store.transaction(() => network.secrets.remove(first));
  expect(held()).toEqual([false, true]);
  store.transaction(() => network.erase());
  expect(held()).toEqual([false, false]);
});

test("a database on disk has a write-ahead log that is flushed at every commit", () => {
  const { database } = onDisk();
  new Store(database);
  expect(["journal_mode", "synchronous", "user_version"].map((name) => pragma(database, name))).toEqual([
    "wal",
    2,
    MIGRATIONS.length,
  ]);
});

test("migrations run once each, keep the data, and a step that fails leaves the version before it", () => {
  const database = openDatabase(":memory:");
  const steps = ["CREATE TABLE t (a); INSERT INTO t VALUES (1)", "ALTER TABLE t ADD b DEFAULT 2"];
  migrate(database, steps.slice(0, 1));
  expect(() => migrate(database, [...steps, "DELETE FROM t; NONSENSE"])).toThrow(/syntax error/);
  migrate(database, steps);
  expect([pragma(database, "user_version"), database.prepare("SELECT * FROM t").all()]).toEqual([2, [{ a: 1, b: 2 }]]);
});

test("a database from a newer version is refused and left as it is", () => {
  const database = openDatabase(":memory:");
  migrate(database, [...MIGRATIONS, "CREATE TABLE later (a)"]);
  const before = database.serialize();
  expect(thrownBy(() => new Store(database))).toMatchObject(refusal("database_too_new"));
  expect(database.serialize().equals(before)).toBe(true);
});

test("the wrong root secret is refused and harms nothing", () => {
  const { alice } = team(["alice"]);
  const { crypto, clock, random } = alice.replica;
  const database = openDatabase(alice.device.snapshot());
  const before = database.serialize();
  const opening = (rootSecret) => () =>
    createCore({ crypto, clock, random, database, roots: rootsInMemory(rootSecret), log() {} });
  expect(thrownBy(opening(new Uint8Array(32)))).toMatchObject(refusal("wrong_root_secret"));
  expect(database.serialize().equals(before)).toBe(true);
  expect(opening(alice.device.rootSecret)().hostSeed).toEqual(alice.device.core.hostSeed);
});

test("SQLite's own report of a full disk becomes an error that says what to do", () => {
  const { alice } = team(["alice"]);
  const { database } = alice.device;
  database.exec(`PRAGMA max_page_count = ${pragma(database, "page_count")}`);
  expect(thrownBy(() => alice.sendMany("m", 1000))).toMatchObject(refusal("no_space"));
  database.exec("PRAGMA max_page_count = 1000000");
  alice.send("room again");
  expect(alice.texts()).toEqual(["room again"]);
});

test("erasing a network empties its part of a table that a later step added, and no other network's", () => {
  const database = openDatabase(":memory:");
  const store = new Store(database);
  const [first] = store.transaction(() => ["ab", "cd"].map((byte) => store.addNetwork(byte.repeat(32))));
  database.exec("CREATE TABLE later (network); INSERT INTO later SELECT network FROM networks");
  store.transaction(() => first.erase());
  expect(database.prepare("SELECT network FROM later").all()).toEqual([{ network: 2 }]);
  expect(store.networks().map(({ id }) => id)).toEqual(["cd".repeat(32)]);
});

test("an erasure that a crash has cut short is finished at the next start, with the network's words", () => {
  const { world, alice } = team(["alice"]);
  alice.sendMany("word", 200);
  world.settle();
  const database = openDatabase(alice.device.snapshot());
  const left = () =>
    ["records", "events", "word_lists"].map((table) => database.prepare(`SELECT 1 FROM ${table}`).get());
  let commits = 0;
  const transaction = (work) => (commits++ > 0 ? expect.unreachable("the power is off") : database.transaction(work));
  const store = new Store({ ...database, transaction });
  expect(() => store.transaction(() => store.networks()[0].erase())).toThrow("the power is off");
  expect([store.networks(), left().every(Boolean)]).toEqual([[], true]);
  new Store(database);
  expect(left().some(Boolean)).toBe(false);
  expect(database.prepare("SELECT total(length(block)) AS bytes FROM words_data").get().bytes).toBeLessThan(100);
});
