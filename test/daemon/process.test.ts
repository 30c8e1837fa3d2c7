import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Device, numbered, started, TCP, until } from "./device.ts";

const START = ["start", "--listen", TCP, "--no-mdns"];
const modeOf = (path) => statSync(path).mode & 0o777;
const contentsOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "hex")]);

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

test.concurrent("a database whose secret is missing, damaged, too new or another's is refused and left untouched", async () => {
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
  };
  for (const [code, spoil] of Object.entries(spoilers)) {
    spoil();
    const before = contentsOf(alice.folder);
    const result = await alice.try([...START, "--json"]);
    expect([result.code, JSON.parse(result.stdout).error.code]).toEqual([1, code]);
    expect(contentsOf(alice.folder)).toEqual(before);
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
