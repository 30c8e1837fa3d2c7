/** What can go wrong on one LAN. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Switch } from "./fixture.mjs";
import { inSync, shows, until } from "./scene.mjs";

/** A connection outlives the first, and is given up during the second. */
const OUTAGES_MS = { short: 7000, long: 20_000 };
const UNBOUNDED = Number.POSITIVE_INFINITY;

async function readdress({ host }, cidr) {
  await host.ip("-4 address flush dev eth0");
  await host.ip(`address add ${cidr} dev eth0`);
}

/** Returns a link none of whose addresses leads anywhere. */
async function staleLink(founder) {
  const link = await founder.found();
  await readdress(founder, "10.0.0.100/24");
  return link;
}

const discoveryIs = (device, state) => until(async () => assert.equal((await device.status()).discovery.state, state));

const fiveHosts = (lossPercent) => async (scene) => {
  await scene.lan.lose(lossPercent);
  const all = await scene.started("alice", "bob", "carol", "dave", "erin");
  const sides = [all.slice(0, 2), all.slice(2)];
  for (const device of all) await until(async () => assert.equal((await device.status()).discovery.nearby, 4));
  await scene.join(all, await all[0].found());
  const heal = await scene.lan.split(sides[0].map(({ host }) => host));
  await scene.write(all);
  await Promise.all([...sides.map((side) => inSync(side, side.length)), sleep(OUTAGES_MS.long)]);
  await scene.recovers("healed", heal, lossPercent > 0 ? UNBOUNDED : undefined);
};

export const LAN_CASES = {
  "five-hosts": fiveHosts(0),

  "five-hosts-lossy": fiveHosts(10),

  async "stale-link"(scene) {
    const [alice, bob] = await scene.started("alice", "bob");
    await scene.timed("joined", async () => scene.join([alice, bob], await staleLink(alice)));
  },

  async "new-address"(scene) {
    const [alice, bob] = await scene.team("alice", "bob");
    await scene.recovers("one moved", () => readdress(bob, "10.0.0.20/24"));
    const moveBoth = () => Promise.all([readdress(alice, "10.0.1.1/24"), readdress(bob, "10.0.1.2/24")]);
    await scene.recovers("both moved", moveBoth);
    await scene.lan.blockMulticast();
    await scene.recovers("one moved, with no multicast", () => readdress(alice, "10.0.1.10/24"));
  },

  async "lost-interface"(scene) {
    const [alice, bob] = await scene.team("alice", "bob");
    for (const [length, outageMs] of Object.entries(OUTAGES_MS)) {
      await bob.host.ip("link set eth0 down");
      await scene.write([alice, bob]);
      await sleep(outageMs);
      await scene.recovers(`${length} outage`, () => bob.host.ip("link set eth0 up"));
    }
    await bob.host.ip("link delete eth0");
    await shows(bob, /No network interface has a usable address/);
    await scene.recovers("a new interface", () => scene.lan.plug(bob.host, "eth0", "10.0.0.2/24"));
    await until(async () => assert.equal((await bob.status()).discovery.nearby, 1));
  },

  async sleep(scene) {
    const [alice, bob] = await scene.team("alice", "bob");
    const isBobInSync = async () => (await alice.network()).neighbours.some(({ in_sync }) => in_sync);
    for (const [length, outageMs] of Object.entries(OUTAGES_MS)) {
      bob.daemon.kill("SIGSTOP");
      const over = sleep(outageMs);
      await sleep(5000);
      assert.equal(await isBobInSync(), false, "Bob is called in sync 5 s after he stopped answering");
      await scene.write([alice]);
      if (length === "long") assert.match(await bob.run(["doctor"], 1), /Process \d+ does not answer/);
      await over;
      await scene.recovers(`${length} sleep`, () => bob.daemon.kill("SIGCONT"));
    }
  },

  async "dead-connection"(scene) {
    const [alice, bob] = await scene.team("alice", "bob");
    const silenceConnections = async () => {
      const open = await alice.host.connections();
      assert.notDeepEqual(open, []);
      const eachWay = open.flatMap((ports) => [ports, ports.toReversed()]);
      await scene.lan.drop(...eachWay.map(([from, to]) => `tcp sport ${from} tcp dport ${to}`));
    };
    await scene.recovers("fell silent", silenceConnections);
    await silenceConnections();
    await bob.kill();
    await bob.start();
    await scene.recovers("restarted unheard", () => {});
  },

  async "several-interfaces"(scene) {
    const [alice, bob, carol] = [await scene.device("alice"), await scene.device("bob"), await scene.device("carol")];
    await scene.lan.plug(alice.host, "eth0", "192.168.1.1/24", "fd00::1/64");
    await scene.lan.plug(bob.host, "eth0", "192.168.1.2/24", "fd00::2/64");
    await scene.lan.plug(carol.host, "eth0", "fd00::3/64");
    // Dead ends that swallow packets. One has the default route, and two are ranked before the one that works.
    const deadEnds = { docker0: "172.17.0.1/16", wg0: "10.8.0.#/24", corp0: "10.1.0.#/24", corp1: "10.2.0.#/24" };
    for (const [index, { host }] of [alice, bob].entries()) {
      for (const [name, cidr] of Object.entries(deadEnds)) {
        await (await Switch.create()).plug(host, name, cidr.replace("#", index + 1));
        await host.ip(`link set ${name} arp off`);
      }
      await host.ip("route add default dev wg0");
    }
    for (const device of scene.devices) await device.start();
    const link = await alice.found();
    const allowMulticast = await scene.lan.blockMulticast();
    await scene.timed("joined past dead ends", () => scene.join([alice, bob], link));
    await allowMulticast();
    // Only discovery can tell Carol of this address.
    await alice.host.ip("address delete fd00::1/64 dev eth0");
    await alice.host.ip("address add fd00::100/64 dev eth0 nodad");
    await carol.knock(link);
    await scene.recovers("joined by IPv6 alone", () => inSync(scene.devices, 0));
  },

  async "no-multicast"(scene) {
    await scene.lan.blockMulticast();
    const [alice, bob, carol] = await scene.started("alice", "bob", "carol");
    const link = await staleLink(alice);
    const address = `10.0.0.100:${await alice.port()}`;
    await bob.knock(link);
    await until(async () => assert.equal((await bob.network()).reason_code, "unreachable"));
    assert.match(await bob.run(["connect", "10.0.0.100:1"], 1), /Nothing listens on that port/);
    assert.match(await bob.run(["connect", "10.0.0.200:1"], 1), /cannot be reached from here|Nothing answers/);
    assert.match(await bob.run(["connect", address]), /^Connected/);
    await scene.timed("joined by connect", () => inSync([alice, bob], 0));

    await carol.knock((await alice.call("POST", "/networks/team/invites")).link);
    await scene.recovers("joined by a link's addresses", () => inSync(scene.devices, 0));
    await discoveryIs(carol, "unavailable");
    await shows(carol, /Multicast from a daemon on this LAN does not arrive.*\n.*sealsync connect/);
  },

  async "catching-up"(scene) {
    const [alice, bob] = await scene.team("alice", "bob");
    const heal = await scene.lan.split([bob.host]);
    for (let batch = 0; batch < 3; batch++) await scene.write([alice], 1000);
    await alice.kill();
    await alice.start();
    await shows(alice, /3,000 events of yours, on no other device yet/);
    // At this rate the backlog takes about a minute.
    const unclog = await scene.lan.drop("ip saddr 10.0.0.1 limit rate over 16 kbytes/second burst 32 kbytes");
    await heal();
    await until(async () => assert.ok((await bob.count()) > 0));
    await shows(bob, /catching up +\d+%, at least [\d,]+ records to come/);
    await unclog();
    await inSync([alice, bob], scene.written);
    assert.doesNotMatch((await alice.run(["status"])) + (await bob.run(["status"])), /no other device|catching up/);
  },

  async doctor(scene) {
    const [alice, bob] = await scene.team("alice", "bob");
    const cramped = await scene.device("carol");
    await cramped.host.limitDisk("20m");
    assert.match(await cramped.run(["doctor"], 1), /problem +disk +Only 20 MiB free/);
    await until(async () => assert.equal((await alice.status()).discovery.nearby, 1));
    assert.match(await alice.run(["doctor"]), /ok +multicast.*\nok +clocks +In step with 1 neighbour/);

    const port = await bob.port();
    await bob.kill();
    const allowMulticast = await bob.host.firewall("udp dport 5353");
    await bob.start({ clockAheadMs: 600_000 });
    await inSync([alice, bob], 0);
    await discoveryIs(bob, "unavailable");
    assert.match(await alice.run(["doctor"], 1), /The clock of bob, .* is 10 minutes ahead/);
    assert.match(await bob.run(["doctor"], 1), /This machine blocks multicast.*\n +Allow UDP port 5353/);

    await allowMulticast();
    await Promise.all([alice, bob].map(({ host }) => host.firewall("iifname eth0 meta l4proto tcp")));
    await until(async () => assert.equal((await alice.status()).discovery.unreachable.length, 1));
    assert.match(await alice.run(["doctor"], 1), new RegExp(`10.0.0.2/tcp/${port} is on this LAN, but takes no`));
  },
};
