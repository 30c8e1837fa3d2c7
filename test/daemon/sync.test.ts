import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { noble } from "../../src/crypto/noble.ts";
import { parseLink } from "../../src/wire/link.ts";
import { Device, started, until, WEBSOCKETS } from "./device.ts";

test("daemons on WebSockets alone join and sync, one of them on noble alone", async () => {
  const [alice, bob] = await Promise.all([
    new Device("alice").start({ listen: WEBSOCKETS }),
    new Device("bob").start({ listen: WEBSOCKETS, env: { SEALSYNC_CRYPTO: "noble" } }),
  ]);
  expect(await bob.call("GET", "/v1/status")).toMatchObject({
    crypto: "noble",
    addresses: [expect.stringMatching(/\/ws$/)],
    discovery: { state: "off" },
  });
  const network = await alice.create("team");
  await alice.send(network, ["question"]);
  await bob.join(await alice.invite(network));
  await bob.sees(network, ["question"]);
  await bob.send(network, ["answer"]);
  await alice.sees(network, ["question", "answer"]);
});

test("Bob joins while everyone is offline, is killed, and gets in when Alice returns", async () => {
  const [alice, bob] = await started("alice", "bob");
  const network = await alice.create("team");
  await alice.send(network, ["welcome"]);
  const [link, listen] = [await alice.invite(network), await alice.address()];
  await alice.stop();

  const waited = await bob.try(["join", link, "--user", "bob", "--timeout", "250ms"]);
  expect(waited).toMatchObject({ code: 1, stderr: expect.stringContaining("The daemon keeps trying") });
  expect(waited.stdout).toContain("recovery code");
  await bob.stop("SIGKILL");
  await bob.start();
  await alice.start({ listen });
  await bob.reaches(network, "ready");
  await bob.sees(network, ["welcome"]);
});

test("one daemon is in several networks, which stay apart", async () => {
  const [alice, bob] = await started("alice", "bob");
  const [work, home, club] = [await alice.create("work"), await alice.create("home"), await bob.create("club")];
  await Promise.all([bob.join(await alice.invite(work)), alice.join(await bob.invite(club))]);
  await alice.run("send", "--network", "work", "for work");
  await alice.run("--network", "home", "send", "for home");
  await alice.send(club, ["for the club"]);
  await bob.sees(work, ["for work"]);
  await bob.sees(club, ["for the club"]);
  expect((await bob.fetch(home)).status).toBe(404);
  const { networks } = await alice.call("GET", "/v1/status");
  expect(new Set(networks.map((network) => network.me.peer)).size).toBe(3);
  expect(await alice.try(["log"])).toMatchObject({ code: 2, stderr: expect.stringMatching(/--network: .*home/) });
});

test("no name, text, tag, link or key can be read in the data folders or the logs", async () => {
  const devices = await Promise.all(
    ["Alice-Aardvark", "Bob-Barracuda"].map((name) => new Device(name).start({ flags: ["--log-level", "debug"] })),
  );
  const [alice, bob] = devices;
  const founded = await alice.call("POST", "/v1/networks", { name: "Network-Narwhal", user: alice.name });
  const network = "/v1/networks/Network-Narwhal";
  const link = await alice.invite(network);
  await bob.join(link);
  await bob.sees(network, []);
  await alice.call("POST", `${network}/groups`, { name: "Group-Gazelle", members: [bob.name] });
  await alice.send(network, ["Text-Tapir"], { group: "Group-Gazelle", tags: ["Tag-Toucan"] });
  await bob.sees(network, ["Text-Tapir"]);
  await bob.call("GET", `${network}/events?tag=Tag-Toucan&author=${alice.name}`);
  await bob.fetch(`${network}/events`, { method: "POST", body: '{"Text-Tapir' });
  await bob.fetch("/v1/Text-Tapir?Tag-Toucan");
  await bob.fetch("/v1/join", { method: "POST", body: JSON.stringify({ link: link.slice(0, -9) }) });

  const tokens = devices.map((device) => device.contact.token);
  const rootSecrets = devices.flatMap(
    ({ folder }) => JSON.parse(readFileSync(join(folder, "root-secret.json"), "utf8")).secrets,
  );
  const links = [link, founded.recovery_code];
  const keys = [
    ...rootSecrets.map((hex) => Buffer.from(hex, "hex")),
    ...links.map((text) => Buffer.from(parseLink(noble, text).secret)),
  ];
  const words = [
    "Aardvark",
    "Barracuda",
    "Narwhal",
    "Gazelle",
    "Tapir",
    "Toucan",
    ...tokens,
    ...links.map((text) => text.slice(60, 120)),
  ];
  const needles = [...words, ...keys, ...keys.map((key) => key.toString("hex"))];

  for (const device of devices) {
    // A kill leaves the write-ahead log, which a clean stop would fold away.
    await device.stop("SIGKILL");
    expect(device.output).toContain("connection opened");
    const files = readdirSync(device.folder).filter((name) => !["root-secret.json", "daemon.json"].includes(name));
    expect(files).toContain("sealsync.db-wal");
    const haystack = Buffer.concat([
      Buffer.from(device.output),
      ...files.map((name) => readFileSync(join(device.folder, name))),
    ]);
    expect(needles.filter((needle) => haystack.includes(needle))).toEqual([]);
  }
});

test("what Bob wrote before he heard that he was muted is hidden for both, with the reason", async () => {
  const [alice, bob] = await started("alice", "bob");
  const network = await alice.create("team");
  await bob.join(await alice.invite(network));
  await alice.send(network, ["goodbye"]);
  await bob.sees(network, ["goodbye"]);
  const listen = await alice.address();
  await bob.stop();
  await alice.call("PUT", `${network}/members/bob/traits/muted`);
  await alice.stop();
  await bob.start();
  expect(await bob.run("send", "too late")).toContain("goes out when another device is in reach");
  await alice.start({ listen });
  await Promise.all([
    bob.sees(network, ["goodbye"]),
    until(async () => expect(await alice.run("log", "--hidden")).toMatch(/bob: too late\n +hidden: \S/)),
  ]);
  expect(await alice.texts(network)).toEqual(["goodbye"]);
  expect(await bob.run("status")).toContain("log --hidden");
  await alice.run("move", "bob", "BLOCKED");
  await bob.reaches(network, "removed");
});
