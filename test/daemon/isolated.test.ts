/** Real daemons in namespaces that these tests make: on a disk of 8 MiB, and on a machine with no network. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Device, launch, START, started, until } from "./device.ts";
import { canRun, smallDisk } from "./small-disk.ts";

test.concurrent("on a full disk writes get 507, reads go on, a start succeeds, and all resumes when there is room", async ({
  skip,
  onTestFinished,
}) => {
  const disk = await smallDisk({ skip, onTestFinished });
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
