import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { openDatabase } from "../../src/store/sqlite.ts";
import { Device, numbered, scratch, until } from "../daemon/device.ts";
import { damaged } from "./damage.ts";

const at = (name) => join(scratch, name);
const written = (name, contents) => {
  writeFileSync(at(name), contents);
  return at(name);
};
const passphrase = ["--passphrase-file", written("passphrase", "correct horse\n")];
const backup = at("alice.sealsync");

const [alice, bob] = [new Device("alice"), new Device("bob")];
let network = "";
beforeAll(async () => {
  await Promise.all([alice.start(), bob.start()]);
  network = await alice.create("team");
  await bob.join(await alice.invite(network));
  await alice.send(network, numbered(50));
  await bob.sees(network, numbered(50));
  await alice.run("backup", backup, ...passphrase);
}, 120_000);

const warningsOf = async (device) => (await device.call("GET", network)).warnings.map(({ code }) => code);
const agree = (a, b) => until(async () => expect(await a.texts(network)).toEqual(await b.texts(network)));

test("a backup is private, and never replaces a file unasked", async () => {
  expect(statSync(backup).mode & 0o777).toBe(0o600);
  const before = readFileSync(backup);
  expect(await alice.try(["backup", backup, ...passphrase])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--overwrite"),
  });
  expect(readFileSync(backup).equals(before)).toBe(true);
  expect(readdirSync(scratch).filter((name) => name.endsWith(".partial"))).toEqual([]);
});

test("a cut backup, a wrong passphrase and a folder in use are refused, and nothing is made", async () => {
  const fresh = new Device("fresh");
  const refusal = async (device, ...args) => {
    const { code, stdout } = await device.try(["--json", "restore", ...args]);
    return [code, JSON.parse(stdout).error.code];
  };
  const cut = written("cut", readFileSync(backup).subarray(0, -1));
  expect(await refusal(fresh, cut, ...passphrase)).toEqual([2, "backup_cut"]);
  expect(await refusal(fresh, backup, "--passphrase-file", written("wrong", "x"))).toEqual([1, "wrong_passphrase"]);
  expect(await refusal(bob, backup, ...passphrase)).toEqual([1, "conflict"]);
  expect(existsSync(fresh.folder)).toBe(false);
});

test("Alice restores on a laptop while her old device runs, and both write on", async () => {
  await alice.send(network, ["since the backup"]);
  const laptop = new Device("laptop");
  expect(await laptop.run("restore", backup, ...passphrase)).toContain("team: 50 events");
  await laptop.start();
  await laptop.send(network, ["from the laptop"]);
  await until(async () => expect(await alice.texts(network)).toContain("from the laptop"));
  await agree(laptop, alice);
  expect([await warningsOf(alice), await warningsOf(laptop)]).toEqual([["backup_restored"], []]);
  await laptop.stop();
});

test("an export has the API's events, one to a line, and nothing that a terminal would obey", async () => {
  await bob.send(network, ["two\nlines \u009b2J\u2028"], { tags: ["odd"] });
  await bob.run("export", at("all.jsonl"));
  const lines = readFileSync(at("all.jsonl"), "utf8").split("\n");
  expect(lines.pop()).toBe("");
  expect(lines.map((line) => JSON.parse(line))).toEqual((await bob.call("GET", `${network}/events`)).events);
  expect(await bob.run("export", "--tag", "odd", "--since", "1h")).toMatch(/^[ -~]*two\\nlines \\u009b[ -~]*\n$/);
});

test("a flipped bit in a record is named by a read and by a backup, and a repair mends it from Alice", async () => {
  await agree(alice, bob);
  await bob.stop();
  const path = join(bob.folder, "sealsync.db");
  const database = openDatabase(path);
  const { seq, bytes } = database.prepare("SELECT seq, bytes FROM records WHERE lane = 1").get();
  database.close();
  const file = readFileSync(path);
  writeFileSync(path, damaged(file, [{ kind: "flip", at: file.lastIndexOf(bytes) + 100 }]));

  await bob.start();
  const read = await bob.fetch(`${network}/events`);
  expect((await read.json()).error).toMatchObject({
    code: "database_damaged",
    message: expect.stringContaining("sealsync repair"),
  });
  const { code, stderr } = await bob.try(["backup", at("bob.sealsync"), ...passphrase]);
  expect([code, stderr]).toEqual([1, expect.stringContaining(`Record ${seq} `)]);
  expect(readdirSync(scratch).filter((name) => name.startsWith("bob.sealsync"))).toEqual([]);

  await bob.stop();
  expect(await bob.run("repair")).toMatch(new RegExp(`Record ${seq} .*Lost at least 1 record\\.`, "s"));
  await bob.start();
  await agree(bob, alice);
});

test("writes that lie behind a fault in the write-ahead log are saved, though nobody else has them", async () => {
  const alone = await bob.create("alone");
  for (const text of numbered(5)) await bob.send(alone, [text]);
  await bob.stop("SIGKILL");
  const path = join(bob.folder, "sealsync.db-wal");
  writeFileSync(path, damaged(readFileSync(path), [{ kind: "flip", at: 32 + 20 }]));

  await expect(bob.start()).rejects.toThrow(/write-ahead log is damaged.*sealsync repair/s);
  expect(await bob.run("repair")).toContain("write-ahead log is damaged");
  await bob.start();
  expect(await bob.texts(alone)).toEqual(numbered(5));
});

test("two daemons from one copied folder both say so", async () => {
  await bob.stop();
  const twin = new Device("twin");
  cpSync(bob.folder, twin.folder, { recursive: true });
  await bob.start();
  await bob.send(network, ["from the original"]);
  await agree(alice, bob);

  // They have one id on the transport, so Alice talks to one at a time.
  await twin.start();
  await twin.send(network, ["from the copy"]);
  await until(async () => expect(await warningsOf(twin)).toContain("rolled_back"));
  await agree(alice, twin);
  await twin.stop();
  await agree(bob, alice);
  expect(await warningsOf(bob)).toContain("rolled_back");
  expect(await bob.texts(network)).toEqual(expect.arrayContaining(["from the original", "from the copy"]));
});
