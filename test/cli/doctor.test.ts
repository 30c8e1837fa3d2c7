import { once } from "node:events";
import { chmodSync, closeSync, openSync, readFileSync, renameSync, writeSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { checkClocks } from "../../src/cli/doctor/neighbours.ts";
import { Device, started } from "../daemon/device.ts";

async function problemsOf(device) {
  const { code, stdout } = await device.try(["doctor", "--json"]);
  const problems = JSON.parse(stdout).checks.filter(({ state }) => state === "problem");
  expect(code).toBe(problems.length > 0 ? 1 : 0);
  return Object.fromEntries(problems.map(({ check, message, advice }) => [check, `${message} ${advice}`]));
}

test("Bob joins by `connect` though Alice has moved, and `doctor` then finds each fault that he makes", async () => {
  const [alice, bob] = await started("alice", "bob");
  const network = await alice.create("team");
  const link = await alice.invite(network);
  await alice.send(network, ["hello"]);
  await alice.stop();
  await alice.start({ listen: "/ip4/127.0.0.1/tcp/0/ws" });
  expect(await alice.run("status")).toContain("1 event of yours, on no other device yet");

  await bob.call("POST", "/v1/join", { link, user: "bob" });
  const port = (await alice.address()).split("/")[4];
  expect(await bob.try(["connect", "127.0.0.1"])).toMatchObject({ code: 2 });
  expect(await bob.run("connect", `127.0.0.1:${port}`)).toContain("Connected");
  await bob.sees(network, ["hello"]);
  expect(await bob.run("connect", await alice.address())).toMatch(/team +alice, on device/);
  expect(await problemsOf(bob)).toEqual({});

  await bob.stop();
  expect(await problemsOf(bob)).toEqual({});
  const inFolder = (name) => join(bob.folder, name);
  const squatter = createServer().listen(JSON.parse(readFileSync(inFolder("ports.json"), "utf8")).api, "127.0.0.1");
  onTestFinished(() => void squatter.close());
  await once(squatter, "listening");
  chmodSync(inFolder("root-secret.json"), 0o644);
  const database = openSync(inFolder("sealsync.db"), "r+");
  writeSync(database, Buffer.alloc(8192, 0xff), 0, 8192, 4096);
  closeSync(database);
  expect(await problemsOf(bob)).toEqual({
    ports: expect.stringContaining("Another program"),
    files: expect.stringContaining(`chmod go= ${inFolder("root-secret.json")}`),
    database: expect.stringContaining("repair"),
  });

  renameSync(inFolder("root-secret.json"), inFolder("elsewhere"));
  expect((await problemsOf(bob)).files).toContain("is missing");
});

test("a folder that does not exist is a problem", async () => {
  expect(await problemsOf(new Device("nobody"))).toEqual({ daemon: expect.stringContaining("no data folder") });
});

test.each([
  [[0, 2, null], ["In step with 2 neighbours."]],
  [[0, 0, -600], ["The clock of n2, on device 2, is 10 minutes behind this one's."]],
  [[600, 601, 0], ["This device's clock is 10 minutes behind those of 2 neighbours."]],
])("neighbours whose clocks are %j seconds ahead give the verdict %j", (seconds, messages) => {
  const neighbours = seconds.map((ahead, index) => ({
    name: `n${index}`,
    peer: `${index}`,
    host: `${index}`,
    clock_offset_ms: ahead === null ? null : ahead * 1000,
  }));
  expect(checkClocks([{ neighbours }]).map(({ message }) => message)).toEqual(messages);
});
