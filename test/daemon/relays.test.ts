/** Whole hosts and daemons. One that listens nowhere stands for one behind a NAT. */
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { formatLink, parseLink } from "../../src/wire/link.ts";
import { wall } from "../net/hosts.ts";
import { Device, scratch, TCP, until, WEBSOCKETS } from "./device.ts";

const { open } = createRequire(import.meta.url)("sealsync");
const crypto = loadCrypto();
const portOf = (address) => Number(address.split("/")[4]);

let folders = 0;
async function person(name, options = {}) {
  const folder = options.folder ?? join(scratch, `host-${++folders}`);
  const host = await open({ listen: [], mdns: false, ...options, folder });
  onTestFinished(() => host.close());
  const team = () => host.network("team");
  return {
    host,
    folder,
    team,
    knock: (link) => host.join({ link, user: name }),
    async join(link) {
      await host.network((await this.knock(link)).id).ready();
    },
    invite: async (input) => (await team().invites.create(input)).link,
    relaying: async () => (await host.status()).relaying,
    neighbours: async () =>
      Object.fromEntries((await team().status()).neighbours.map(({ name, relayed }) => [name, relayed])),
  };
}

const hasSlot = (who, state = "reserved") =>
  until(async () => expect((await who.relaying()).slots).toMatchObject([{ state }]));

test("members who cannot be dialled meet through one who relays, until one is removed", async () => {
  const carol = await person("carol", { listen: [TCP], relay: true });
  const [alice, bob] = [await person("alice"), await person("bob")];
  await carol.host.create({ name: "team", user: "carol" });
  await alice.join(await carol.invite());
  await carol.team().members.change({ changes: [{ do: "grant", user: "alice", trait: "admin" }] });
  await hasSlot(alice);

  const link = await until(() => alice.invite());
  const [address] = (await carol.host.status()).addresses;
  expect(parseLink(crypto, link).addresses).toEqual([`${address}/p2p-circuit`, address]);
  await bob.join(link);
  await until(async () => expect(await bob.neighbours()).toEqual({ alice: true, carol: false }));
  await until(async () => expect(await alice.neighbours()).toEqual({ bob: true, carol: false }));
  await hasSlot(bob);

  await carol.team().members.change({ changes: [{ do: "remove", user: "bob" }] });
  await until(async () => expect((await carol.relaying()).serving).toMatchObject({ slots: 1, circuits: 0 }));
  await until(async () => expect((await bob.team().status()).state).toBe("removed"));
  await until(async () => expect((await bob.relaying()).slots).toEqual([]));

  await carol.host.close();
  await hasSlot(alice, "unreachable");
  await person("carol", { folder: carol.folder, listen: [address] });
  await until(async () => expect((await alice.relaying()).slots).toEqual([]));
});

test("a mailbox relays for the devices that it lets in and for their joiners, and for no one else", async () => {
  const [mailbox, alice] = [new Device("mailbox"), new Device("alice")];
  const walled = await wall();
  await Promise.all([mailbox.start({ flags: ["--mailbox"] }), alice.start({ flags: ["--announce", walled] })]);
  const load = async () => (await mailbox.call("GET", "/v1/status")).relaying.serving;
  const network = await alice.create("team");
  const { id } = await alice.call("POST", `${network}/mailboxes`, await mailbox.call("GET", "/v1/mailbox/link"));

  const link = parseLink(crypto, await alice.invite(network));
  expect(link.addresses).toEqual([walled]);
  // With a false id no letter can be left, so only a live call can admit him.
  const bob = await person("bob");
  await bob.join(formatLink(crypto, { ...link, mailbox: { ...link.mailbox, id: "00".repeat(16) } }));
  await until(async () => expect(await bob.neighbours()).toEqual({ alice: true }));
  await hasSlot(bob);
  expect((await load()).slots).toBe(2);

  // Bob is away when he is removed, and comes back believing that he is a member.
  await bob.host.close();
  await alice.run("remove", "bob");
  await until(async () => expect((await mailbox.call("GET", "/v1/mailbox")).boxes[0].devices).toBe(1));
  await hasSlot(await person("bob", { folder: bob.folder }), "refused");
  expect(await load()).toMatchObject({ slots: 1, circuits: 0 });

  await alice.call("DELETE", `${network}/mailboxes/${id}`);
  await until(async () => expect((await load()).slots).toBe(0));
});

/** Ends TLS, with a certificate for `localhost`, and passes the rest on to the port that `target` gives. */
async function tlsProxy(target) {
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(scratch, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost";
  const files = ["-addext", "subjectAltName=DNS:localhost", "-keyout", key, "-out", cert];
  execFileSync("openssl", [...request.split(" "), ...files], { stdio: "ignore" });
  const sockets = [];
  const proxy = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (socket) => {
    sockets.push(socket);
    pipeline(socket, connect(target.port, "127.0.0.1"), socket, () => {});
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    proxy.close();
  });
  return { port: proxy.address().port, cert, sockets };
}

const lacksOpenssl = spawnSync("openssl", ["version"]).status !== 0;

test.skipIf(lacksOpenssl)("a relay behind a TLS proxy is reached by its name (needs openssl)", async () => {
  const target = { port: 0 };
  const proxy = await tlsProxy(target);
  const url = `wss://localhost:${proxy.port}`;
  const announced = `/dns/localhost/tcp/${proxy.port}/tls/ws`;
  const [carol, alice, bob] = ["carol", "alice", "bob"].map((name) => new Device(name));
  mkdirSync(carol.folder, { mode: 0o700 });
  writeFileSync(join(carol.folder, "config.yaml"), `relay: true\nannounce: ${url}\n`, { mode: 0o600 });
  // They announce a port that leads nowhere, so neither can dial the other.
  const hidden = { env: { NODE_EXTRA_CA_CERTS: proxy.cert }, flags: ["--announce", await wall()] };
  await Promise.all([carol.start({ listen: WEBSOCKETS }), alice.start(hidden), bob.start(hidden)]);
  target.port = portOf(await carol.address());

  const network = await carol.create("team");
  const link = await carol.invite(network, { uses: 2 });
  expect(parseLink(crypto, link).addresses).toEqual([announced]);
  await Promise.all([alice.join(link), bob.join(link)]);
  await until(async () => {
    expect((await alice.call("GET", network)).neighbours).toContainEqual(
      expect.objectContaining({ name: "bob", relayed: true, in_sync: true }),
    );
  });
  const [ofAlice, ofCarol] = await Promise.all([alice.run("status"), carol.run("status")]);
  expect(ofAlice).toMatch(/bob, on device \w+: .*, relayed\n/);
  expect(ofAlice).not.toMatch(/carol, on device .*relayed/);
  expect(ofAlice).toContain(`${announced}: passes calls on to this device`);
  expect(ofCarol).toMatch(/announced +\/dns\/localhost.*\n +relaying +for [12] devices?, \d connections? now/);
  expect((await carol.try(["doctor"])).stdout).toContain(`A proxy must pass on what comes to ${announced}.`);

  const distrustful = await person("dave");
  await expect(distrustful.host.connect(url)).rejects.toThrow("TLS certificate");
  await expect(alice.call("POST", "/v1/connect", { address: url })).resolves.toMatchObject({ networks: [{}] });
});

test("a link with a name in it leads to its inviter", async () => {
  const [alice, bob] = [await person("alice", { listen: [TCP] }), await person("bob")];
  await alice.host.create({ name: "team", user: "alice" });
  const port = portOf((await alice.host.status()).addresses[0]);
  await bob.join(
    formatLink(crypto, { ...parseLink(crypto, await alice.invite()), addresses: [`/dns/localhost/tcp/${port}`] }),
  );
  await until(async () => expect(await bob.neighbours()).toEqual({ alice: false }));
});
