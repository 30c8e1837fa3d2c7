import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { connect as connectSqlite } from "../../src/store/driver.ts";
import { Device, numbered, START, started, until } from "./device.ts";

const modeOf = (path) => statSync(path).mode & 0o777;

test.concurrent("a daemon keeps its folder private and to itself, and comes back from a clean stop the same", async () => {
  const alice = new Device("alice");
  mkdirSync(alice.folder, { mode: 0o755 });
  await alice.start();
  const network = await alice.create("team");
  await alice.send(network, ["kept"]);
  expect(modeOf(alice.folder)).toBe(0o700);
  for (const name of readdirSync(alice.folder)) expect(modeOf(join(alice.folder, name)), name).toBe(0o600);

  const before = { ...alice.contact, ...(await alice.call("GET", "/v1/status")) };
  const second = await alice.try(START);
  expect(second.code).toBe(1);
  expect(second.stderr).toContain(`already running in ${alice.folder} (pid ${before.pid})`);
  expect(alice.contact.token).toBe(before.token);

  expect(await alice.stop()).toBe(0);
  expect(existsSync(join(alice.folder, "daemon.json"))).toBe(false);
  await alice.start();
  expect((await alice.call("GET", "/v1/status")).peer_id).toBe(before.peer_id);
  expect(alice.contact.api).toBe(before.api);
  expect(alice.contact.token).not.toBe(before.token);
  expect(await alice.texts(network)).toEqual(["kept"]);
});

test.concurrent("after kill -9 no acknowledged write is lost, and the next start needs no help", async () => {
  const [alice] = await started("alice");
  const network = await alice.create("team");
  await alice.send(network, numbered(300));
  await alice.stop("SIGKILL");
  expect((await alice.try(["status"])).stderr).toContain("No daemon is running");
  await alice.start();
  expect(await alice.texts(network)).toEqual(numbered(300));
});

test.concurrent("a detached daemon outlives its command, reports a failed start, logs to its folder and stops on request", async ({
  onTestFinished,
}) => {
  const alice = new Device("alice");
  const { pid } = JSON.parse(await alice.run(...START, "--detach", "--json"));
  onTestFinished(() => {
    if (existsSync(join(alice.folder, "daemon.json"))) process.kill(pid, "SIGKILL");
  });
  const { api } = alice.contact;
  expect(await alice.run("status")).toContain(String(pid));
  expect(await alice.try([...START, "--detach"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("already"),
  });

  expect(await alice.run("stop")).toBe("Stopped.\n");
  await expect(fetch(api)).rejects.toThrow();
  await until(() => {
    const lines = readFileSync(join(alice.folder, "daemon.log"), "utf8").trim().split("\n");
    expect(lines.map((line) => JSON.parse(line).msg)).toEqual(["started", "stopped"]);
  });
});

test.concurrent("a database that is too new, or whose secret is missing, damaged, too new or another's, is refused and left untouched", async () => {
  const [alice] = await started("alice");
  await alice.create("team");
  await alice.stop();
  const path = join(alice.folder, "root-secret.json");
  const original = JSON.parse(readFileSync(path, "utf8"));
  const spoilers = {
    root_secret_missing: () => rmSync(path),
    root_secret_damaged: () => writeFileSync(path, '{"version":1,"prot'),
    root_secret_too_new: () => writeFileSync(path, JSON.stringify({ ...original, version: 2 })),
    wrong_root_secret: () => writeFileSync(path, JSON.stringify({ ...original, secrets: "ab".repeat(32) })),
    database_too_new: () => {
      writeFileSync(path, JSON.stringify(original));
      const newer = connectSqlite(join(alice.folder, "sealsync.db"));
      newer.exec("PRAGMA user_version = 999; PRAGMA wal_checkpoint; CREATE TABLE novelty (a)");
      // As a newer daemon that was killed leaves it: with a log that SQLite, once asked, would move and remove.
      const killed = alice.contents;
      newer.close();
      for (const [name, hex] of killed) writeFileSync(join(alice.folder, name), hex, "hex");
      expect(existsSync(join(alice.folder, "sealsync.db-wal"))).toBe(true);
    },
  };
  for (const [code, spoil] of Object.entries(spoilers)) {
    spoil();
    const before = alice.contents;
    const result = await alice.try([...START, "--json"]);
    expect([result.code, JSON.parse(result.stdout).error.code]).toEqual([1, code]);
    expect(alice.contents).toEqual(before);
  }
});

test.concurrent("a port that is taken is named if it was asked for, and given up if it was only remembered", async ({
  onTestFinished,
}) => {
  const squatter = createServer().listen(0, "127.0.0.1");
  await once(squatter, "listening");
  onTestFinished(() => squatter.close());
  const { port } = squatter.address();

  const alice = new Device("alice");
  const refused = await alice.try(["start", "--no-mdns", "--listen", `/ip4/127.0.0.1/tcp/${port}`]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining(`${port}: the port is in use`) });
  writeFileSync(join(alice.folder, "ports.json"), JSON.stringify({ api: port }));
  await alice.start();
  expect(new URL(alice.contact.api).port).not.toBe(String(port));
});

test.concurrent("so is a port that is taken in the middle of a start", async () => {
  const [alice] = await started("alice");
  const { port } = new URL(alice.contact.api);
  await alice.stop();
  // The port is free when the daemon looks, and its own transport has it by the time that the API binds.
  const listen = `/ip4/127.0.0.1/tcp/${port}`;
  const refused = await alice.try(["start", "--no-mdns", "--listen", listen, "--api", `127.0.0.1:${port}`]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining(`${port}: the port is in use`) });
  await alice.start({ listen });
  const moved = new URL(alice.contact.api).port;
  expect(moved).not.toBe(port);
  expect(JSON.parse(readFileSync(join(alice.folder, "ports.json"), "utf8")).api).toBe(Number(moved));
});

test.concurrent("damage is named by a daemon that runs on, and ends a start with a status of its own", async () => {
  const [alice] = await started("alice");
  const network = await alice.create("team");
  await alice.send(network, numbered(20), { tags: ["tagged"] });
  await alice.stop();
  const path = join(alice.folder, "sealsync.db");
  const reader = connectSqlite(path);
  const pageBytes = reader.pragma("page_size", { simple: true });
  const rootsOf = reader.prepare("SELECT rootpage FROM sqlite_schema WHERE tbl_name = ? AND rootpage > 0").pluck();
  const [tags, records] = [rootsOf.all("tags"), rootsOf.all("records")];
  reader.close();
  const spoil = (page) => writeFileSync(path, readFileSync(path).fill(0xff, (page - 1) * pageBytes, page * pageBytes));

  tags.forEach(spoil);
  await alice.start();
  const refused = await alice.fetch(`${network}/events?tag=tagged`);
  expect([refused.status, (await refused.json()).error]).toEqual([
    500,
    { code: "database_damaged", message: expect.stringContaining("sealsync repair") },
  ]);
  expect((await alice.call("GET", "/v1/status")).warnings).toMatchObject([{ code: "database_damaged" }]);
  const health = await fetch(`${alice.contact.api}/health`);
  expect([health.status, await health.json()]).toEqual([503, { healthy: false, problems: ["database_damaged"] }]);
  expect(await alice.stop()).toBe(0);
  expect(alice.output).toContain("the database is damaged");

  for (const pages of [records, [1]]) {
    pages.forEach(spoil);
    expect(await alice.try(START)).toMatchObject({ code: 3, stderr: expect.stringContaining("sealsync repair") });
  }
});
