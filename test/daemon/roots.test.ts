/** The root secret's file through changes, crashes and a full disk, on real files. */
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { toHex } from "../../src/crypto/bytes.ts";
import { openDatabaseFile } from "../../src/daemon/database.ts";
import { openFolder } from "../../src/daemon/folder.ts";
import { Protection } from "../../src/daemon/protection.ts";
import { systemClock, systemRandom } from "../../src/daemon/system.ts";
import { createCore } from "../../src/peer/core.ts";
import { scratch } from "./device.ts";

/** Lets a test act before each call that changes a file. The calls themselves are the real ones. */
const disk = vi.hoisted(() => ({ before: undefined }));
vi.mock("node:fs", async (original) => {
  const real = await original();
  const watched = ["writeFileSync", "fsyncSync", "renameSync", "rmSync", "closeSync"].map((name) => [
    name,
    (...args) => {
      disk.before?.(name);
      return real[name](...args);
    },
  ]);
  return { ...real, ...Object.fromEntries(watched) };
});
afterEach(() => {
  disk.before = undefined;
});

const crypto = loadCrypto();
const newFolder = () => fs.mkdtempSync(join(scratch, "roots-"));
const rootFileOf = (folder) => join(folder, "root-secret.json");

/** What a daemon does as it starts, short of the network. */
async function open(folder, passphrase) {
  const { roots, databasePath, release } = await openFolder(folder, crypto, passphrase);
  const database = openDatabaseFile(databasePath);
  const close = () => {
    database.close();
    release();
  };
  try {
    const core = createCore({ clock: systemClock, random: systemRandom, crypto, database, roots, log: () => {} });
    const protection = new Protection({ folder, crypto, roots, database, core });
    protection.finishChange();
    return { roots, database, protection, close, identity: `${toHex(core.hostSeed)} ${core.fingerprint()}` };
  } catch (error) {
    close();
    throw error;
  }
}

/** Each distinct state in which a kill during `work` would leave the folder. */
async function crashesDuring(folder, work) {
  const copies = new Map();
  const copy = () => {
    const state = fs
      .readdirSync(folder)
      .map((name) => name + fs.readFileSync(join(folder, name), "latin1"))
      .join();
    if (copies.has(state)) return;
    copies.set(state, newFolder());
    for (const name of fs.readdirSync(folder)) fs.copyFileSync(join(folder, name), join(copies.get(state), name));
  };
  disk.before = copy;
  await work();
  disk.before = undefined;
  copy();
  return [...copies.values()];
}

test.each([
  ["set", undefined, "new"],
  ["changed", "old", "new"],
  ["removed", "old", null],
])("a crash at any step while a passphrase is %s locks nobody out", async (_, current, passphrase) => {
  const folder = newFolder();
  const device = await open(folder, current);
  const oldFile = fs.readFileSync(rootFileOf(folder), "utf8");
  const oldRoot = toHex(device.roots.load()[0]);
  const crashes = await crashesDuring(folder, () => device.protection.change({ current, passphrase }));
  device.close();

  const steps = [];
  for (const crashed of crashes) {
    const isChanged = fs.readFileSync(rootFileOf(crashed), "utf8") !== oldFile;
    const restarted = await open(crashed, isChanged ? (passphrase ?? undefined) : current);
    restarted.close();
    expect(restarted.identity).toBe(device.identity);
    expect(restarted.roots.load().map((root) => toHex(root) === oldRoot)).toEqual([!isChanged]);
    expect(fs.readdirSync(crashed)).not.toContain("root-secret.json.new");
    steps.push(isChanged ? "new" : "old");
  }
  // Untouched, an empty draft, a whole one. Both roots, the commit, two drafts, one root, the emptied log.
  expect(steps.join(" ")).toBe("old old old new new new new new new");
});

test("once a passphrase is set, the old root secret opens nothing that is on disk", async () => {
  const folder = newFolder();
  const device = await open(folder);
  const oldFile = fs.readFileSync(rootFileOf(folder));
  const blobs = device.database.prepare("SELECT blob FROM secrets").all();
  const held = fs.openSync(rootFileOf(folder), "r");
  const onDisk = () => Buffer.concat(fs.readdirSync(folder).map((name) => fs.readFileSync(join(folder, name))));
  expect(blobs.map(({ blob }) => onDisk().includes(blob))).toEqual([true, true]);

  await device.protection.change({ passphrase: "new" });
  expect(blobs.map(({ blob }) => onDisk().includes(blob))).toEqual([false, false]);
  expect(onDisk().includes(toHex(device.roots.load()[0]))).toBe(false);
  expect(fs.readFileSync(held)).toEqual(Buffer.alloc(oldFile.length));
  fs.closeSync(held);
  device.close();

  fs.writeFileSync(rootFileOf(folder), oldFile);
  await expect(open(folder)).rejects.toMatchObject({ code: "wrong_root_secret" });
});

test("a new root secret is flushed before it takes the old one's name, and that before the old is overwritten", async () => {
  const device = await open(newFolder());
  const calls = [];
  disk.before = (name) => calls.push(name.replace("Sync", ""));
  device.roots.save(device.roots.load());
  expect(calls.filter((name) => !["rm", "close"].includes(name)).join(" ")).toBe(
    "writeFile fsync rename fsync writeFile fsync",
  );
  device.close();
});

test("a root secret that is linked from another disk stays there, and a hard-linked copy is not overwritten", async () => {
  const [folder, stick] = [newFolder(), newFolder()];
  (await open(folder)).close();
  fs.renameSync(rootFileOf(folder), rootFileOf(stick));
  fs.symlinkSync(rootFileOf(stick), rootFileOf(folder));
  fs.linkSync(rootFileOf(stick), join(stick, "copy"));
  const before = fs.readFileSync(join(stick, "copy"), "utf8");

  const device = await open(folder);
  await device.protection.change({ passphrase: null });
  device.close();
  expect(basename(fs.readlinkSync(rootFileOf(folder)))).toBe("root-secret.json");
  expect(fs.readFileSync(rootFileOf(stick), "utf8")).toContain(toHex(device.roots.load()[0]));
  expect(fs.readFileSync(join(stick, "copy"), "utf8")).toBe(before);
});

test.each([
  [1, "the root secret was not written", undefined],
  [3, "The new passphrase is in force", "new"],
])("a disk that fills at write %i of a change says which passphrase holds", async (failing, message, holding) => {
  const folder = newFolder();
  const device = await open(folder);
  let writes = 0;
  disk.before = (name) => {
    if (name === "writeFileSync" && ++writes >= failing) throw Object.assign(new Error("full"), { code: "ENOSPC" });
  };
  await expect(device.protection.change({ passphrase: "new" })).rejects.toMatchObject({
    code: "no_space",
    message: expect.stringContaining(message),
  });
  disk.before = undefined;
  // As a later purge would. It must not bring in a passphrase that was reported as not set.
  device.roots.save(device.roots.load());
  device.close();

  const restarted = await open(folder, holding);
  restarted.close();
  expect([restarted.identity, restarted.protection.hasPassphrase]).toEqual([device.identity, holding !== undefined]);
});

test("a second change waits its turn, and one that a stop overtakes writes nothing", async () => {
  const folder = newFolder();
  const device = await open(folder);
  const before = fs.readFileSync(rootFileOf(folder), "utf8");
  const changes = ["first", "second"].map((passphrase) => device.protection.change({ passphrase }).catch(String));
  device.close();
  expect(await Promise.all(changes)).toEqual([
    expect.stringContaining("stopping"),
    expect.stringContaining("being changed"),
  ]);
  expect(fs.readFileSync(rootFileOf(folder), "utf8")).toBe(before);
});
