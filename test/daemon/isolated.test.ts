/** Real daemons in namespaces that these tests make: on a disk of 8 MiB, and on a machine with no network. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Device, launch, START, scratch, started, until } from "./device.ts";

const canRun = (...words) => spawnSync("unshare", ["--map-root-user", ...words]).status === 0;

/** A tmpfs that lasts as long as the process which holds its namespace. From outside it is reached through `/proc`. */
async function smallDisk(onTestFinished) {
  const path = mkdtempSync(join(scratch, "disk-"));
  const mount = 'mount -t tmpfs -o size=8m tmpfs "$0" && echo mounted && exec cat';
  const holder = spawn("unshare", ["--map-root-user", "--mount", "sh", "-c", mount, path]);
  onTestFinished(() => holder.kill());
  await once(holder.stdout, "data");
  const outside = `/proc/${holder.pid}/root${path}`;
  const filler = join(outside, "filler");
  return {
    path,
    outside,
    through: ["nsenter", "--target", String(holder.pid), "--user", "--mount", "--preserve-credentials"],
    fill: () => expect(() => appendFileSync(filler, Buffer.alloc(9 * 2 ** 20))).toThrow(/ENOSPC/),
    free: () => rmSync(filler),
  };
}

test.concurrent("on a full disk writes get 507, reads go on, a start succeeds, and all resumes when there is room", async ({
  skip,
  onTestFinished,
}) => {
  skip(!canRun("--mount", "mount", "-t", "tmpfs", "tmpfs", scratch), "no mount namespace can be made here");
  const disk = await smallDisk(onTestFinished);
  const alice = new Device("alice");
  alice.folder = join(disk.outside, "alice");
  // Standard error is on that disk too, and there is much to log.
  const through = [...disk.through, "sh", "-c", 'exec "$@" 2>>"$0"', join(disk.path, "stderr")];
  const start = () => alice.start({ through, flags: ["--dir", join(disk.path, "alice"), "--log-level", "debug"] });
  const [[bob]] = await Promise.all([started("bob"), start()]);
  const network = await bob.create("team");
  await alice.join(await bob.invite(network));
  await alice.send(network, ["before"]);
  await bob.sees(network, ["before"]);

  const long = "x".repeat(30_000);
  const expectFull = async () => {
    const body = JSON.stringify({ events: Array(60).fill({ type: "message", data: { text: long } }) });
    const refused = await alice.fetch(`${network}/events`, { method: "POST", body });
    expect([refused.status, (await refused.json()).error.code]).toEqual([507, "no_space"]);
    expect(await alice.texts(network)).toEqual(["before"]);
    expect((await alice.call("GET", "/v1/status")).warnings).toMatchObject([{ code: "no_space" }]);
    expect((await alice.fetch("/health")).status).toBe(503);
  };
  disk.fill();
  await bob.send(network, [long]);
  for (let request = 0; request < 60; request++) await alice.fetch("/v1/fills-the-log");
  await expectFull();

  await alice.stop("SIGKILL");
  disk.fill();
  await start();
  disk.fill();
  await expectFull();

  disk.free();
  await alice.sees(network, ["before", long]);
  await alice.send(network, ["after"]);
  await bob.sees(network, ["before", long, "after"]);
  expect((await alice.fetch("/health")).status).toBe(200);

  // A clean stop removes the database's side files, which the next start has to find room for.
  expect(await alice.stop()).toBe(0);
  expect(readFileSync(join(disk.outside, "stderr"), "utf8")).toMatch(/"stopped"}\n$/);
  disk.fill();
  await start();
  expect(await alice.texts(network)).toEqual(["before", long, "after"]);
});

test.concurrent("a person who binds the API beyond loopback is warned", async ({ skip }) => {
  skip(!canRun("--net", "ip", "link", "set", "lo", "up"), "no network namespace can be made here");
  const through = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
  const daemon = launch(["--dir", new Device("alice").folder, ...START, "--api", "0.0.0.0:0", "--json"], { through });
  await until(() => expect(daemon.stdout, daemon.stderr).toContain("\n"));
  expect(JSON.parse(daemon.stdout).warnings).toMatchObject([{ code: "api_exposed" }]);
  await until(() => expect(daemon.stderr).toContain("beyond loopback"));
});
