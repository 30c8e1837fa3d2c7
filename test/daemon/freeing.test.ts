/** A real daemon can always be rid of what it holds: on a full disk, and while another program reads its database. */
import { randomBytes } from "node:crypto";
import { cpSync, statfsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { RESERVE_BYTES } from "../../src/limits.ts";
import { connect } from "../../src/store/driver.ts";
import { Device, START, scratch, started, until } from "./device.ts";
import { smallDisk } from "./small-disk.ts";

const MIB = 2 ** 20;

function deviceOn(disk) {
  const device = new Device("alice");
  device.folder = join(disk.outside, "alice");
  return { device, start: { through: disk.through, flags: ["--dir", join(disk.path, "alice")] } };
}

function freeOn({ outside }) {
  const { bavail, bsize } = statfsSync(outside);
  return bavail * bsize;
}

/** Posts ever smaller bodies, each size until it is refused. Returns the replies to those that were not. */
async function fill(device, path, sizes, bodyOf) {
  const replies = [];
  for (const size of sizes) {
    for (let status = 200; status === 200; ) {
      const response = await device.fetch(path, { method: "POST", body: bodyOf(size) });
      ({ status } = response);
      expect([200, 507]).toContain(status);
      replies.push(await response.json());
    }
  }
  return replies.filter(({ error }) => !error);
}

const events = (count) => {
  const note = () => ({ type: "note", data: randomBytes(3000).toString("hex").replaceAll("0", " ") });
  return JSON.stringify({ events: Array.from({ length: count }, note) });
};

test.concurrent.for([
  ["its own files", () => {}],
  ["its own files and another program's", (disk) => disk.fill()],
])("on a disk filled by %s, a delete and a purge make room", async ([, topUp], context) => {
  const disk = await smallDisk(context, 12);
  const { device: alice, start } = deviceOn(disk);
  await alice.start(start);
  const network = await alice.create("team");
  const [file] = await fill(alice, `${network}/files?name=a`, [3 * MIB, MIB / 4, 4000], randomBytes);
  await fill(alice, `${network}/events`, [1], events);
  expect((await alice.fetch("/health")).status).toBe(503);
  topUp(disk);
  await alice.call("DELETE", `${network}/events/${file.id}`);
  expect(await alice.call("POST", `${network}/purge`)).toEqual({ keys: 1 });
  await until(() => alice.send(network, ["x".repeat(60_000)]));
  await until(() => expect(statSync(join(alice.folder, "reserve")).size).toBe(RESERVE_BYTES));
});

test.concurrent("a network whose events have filled the disk can be left, and the other is whole", async (context) => {
  const disk = await smallDisk(context, 12);
  const { device: alice, start } = deviceOn(disk);
  const [[bob]] = await Promise.all([started("bob"), alice.start(start)]);
  const [large, small] = [await bob.create("large"), await alice.create("small")];
  await alice.join(await bob.invite(large));
  await alice.send(small, ["kept"]);
  const [{ ids }] = await fill(alice, `${large}/events`, [400, 30, 1], events);
  disk.fill();
  await alice.call("DELETE", `${large}/events/${ids[0]}`);
  await alice.call("POST", `${large}/purge`);
  await alice.call("DELETE", `${large}?now=true`);
  expect(freeOn(disk)).toBeGreaterThan(8 * MIB);
  await alice.send(small, ["more"]);
  expect(await alice.texts(small)).toEqual(["kept", "more"]);
});

test.concurrent("a folder of 0.1.0 on a full disk is left as it was, and starts once there is room", async (context) => {
  const disk = await smallDisk(context);
  const { device: alice, start } = deviceOn(disk);
  // As a crash leaves it: with its reserve, and with a log that the database has no room to take in.
  const crashed = join(scratch, "crashed");
  cpSync(new URL("../released/0.1.0/mailbox", import.meta.url), crashed, { recursive: true });
  writeFileSync(join(crashed, "reserve"), randomBytes(MIB / 4));
  const writer = connect(join(crashed, "sealsync.db"));
  writer.exec(`CREATE TABLE late AS SELECT randomblob(${MIB}) AS bytes`);
  cpSync(crashed, alice.folder, { recursive: true });
  writer.close();

  disk.fill();
  const { code, stderr } = await alice.try([...START, ...start.flags], start);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/too full .* Nothing was lost\. Free some space/s)]);
  expect(statSync(join(alice.folder, "reserve")).size).toBe(MIB / 4);
  const after = join(scratch, "after");
  cpSync(alice.folder, after, { recursive: true });
  const reader = connect(join(after, "sealsync.db"));
  const state = reader.prepare("SELECT user_version, length(bytes) AS late FROM pragma_user_version, late").get();
  reader.close();
  expect(state).toEqual({ user_version: 1, late: MIB });

  disk.free();
  await alice.start(start);
  expect((await alice.call("GET", "/v1/status")).mailbox).toBeDefined();
});

test.concurrent("another reader of the database holds up no write, and what was deleted leaves the log after it", async () => {
  const [alice] = await started("alice");
  const network = await alice.create("team");
  const { ids } = await alice.send(network, Array(30).fill("gone"));
  const path = join(alice.folder, "sealsync.db");
  const reader = connect(path, { readonly: true });
  const rows = reader.prepare("SELECT name FROM sqlite_schema").iterate();
  rows.next();
  // If each waited for the reader as long as SQLite would, the test would run out of time.
  for (const id of ids) await alice.call("DELETE", `${network}/events/${id}`);
  expect(statSync(`${path}-wal`).size).toBeGreaterThan(0);
  rows.return();
  reader.close();
  await until(() => expect(statSync(`${path}-wal`).size).toBe(0));
});
