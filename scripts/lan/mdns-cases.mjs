/** Discovery beside other people's mDNS. */
import assert from "node:assert/strict";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { requireAvahi, startAvahi } from "./avahi.mjs";
import { Switch } from "./fixture.mjs";
import { until } from "./scene.mjs";

const EAVESDROPPER = fileURLToPath(new URL("eavesdropper.mjs", import.meta.url));
const SERVICE = "_sealsync._udp";

/** By then a daemon has made all its announcements. */
const SETTLED_MS = 6000;
/** Two of a daemon's questions fall into this time. */
const QUIET_MS = 15_000;

const hasNearby = (device, count) => until(async () => assert.equal((await device.status()).discovery.nearby, count));

async function stop({ daemon }) {
  daemon.kill();
  await once(daemon, "exit");
}

async function hostAt(scene, cidr) {
  const host = await scene.host();
  await scene.lan.plug(host, "eth0", cidr);
  return host;
}

export const MDNS_CASES = {
  async "avahi-browses"(scene) {
    requireAvahi();
    const [alice, bob] = await scene.started("alice", "bob");
    const [{ peer_id: id }, port] = [await alice.status(), await alice.port()];
    // So that it has to ask.
    await sleep(SETTLED_MS);
    const browse = await startAvahi(await hostAt(scene, "10.0.0.9/24"));
    const linesOfAlice = async (...words) => (await browse(...words)).filter((fields) => fields[3] === id);
    const resolved = await until(
      async () => (await linesOfAlice("--resolve", SERVICE)).find(([kind]) => kind === "=") ?? assert.fail(),
    );
    assert.deepEqual(resolved.slice(6, 9), [`${id}.local`, "10.0.0.1", String(port)]);
    assert.ok(resolved[9].includes(`"dnsaddr=/ip4/10.0.0.1/tcp/${port}/p2p/${id}"`));
    await until(async () => assert.equal((await linesOfAlice("--all")).length, 1));

    await hasNearby(bob, 1);
    await stop(alice);
    const isGone = () => until(async () => assert.deepEqual(await linesOfAlice("--cache", SERVICE), []));
    await scene.timed("goodbye heard", () => Promise.all([isGone(), hasNearby(bob, 0)]));
  },

  async "avahi-reflects"(scene) {
    requireAvahi();
    const [alice, bob] = [await scene.device("alice"), await scene.device("bob")];
    const [router, other] = [await hostAt(scene, "10.0.0.254/24"), await Switch.create()];
    await other.plug(router, "eth1", "10.0.1.254/24");
    await router.forward();
    await scene.lan.plug(alice.host, "eth0", "10.0.0.1/24");
    await other.plug(bob.host, "eth0", "10.0.1.2/24");
    await alice.host.ip("route add default via 10.0.0.254");
    await bob.host.ip("route add default via 10.0.1.254");
    await startAvahi(router, { isReflector: true });
    await alice.start();
    const link = await alice.found();
    // Only discovery can tell Bob of this address, and he has missed its announcement.
    await alice.host.ip("-4 address flush dev eth0");
    await alice.host.ip("address add 10.0.0.100/24 dev eth0");
    await alice.host.ip("route add default via 10.0.0.254");
    await sleep(SETTLED_MS);
    await bob.start();
    await scene.timed("found through a reflector", () => Promise.all([hasNearby(alice, 1), hasNearby(bob, 1)]));
    await scene.join([alice, bob], link);
  },

  async "quiet-lan"(scene) {
    const listener = (await hostAt(scene, "10.0.0.9/24")).spawn(process.execPath, [EAVESDROPPER, "10.0.0.9"]);
    const heard = [];
    createInterface(listener.stdout).on("line", (line) => heard.push(JSON.parse(line)));
    const responses = () => heard.filter(({ type }) => type === "response");
    const [alice, bob] = await scene.team("alice", "bob");
    await Promise.all([hasNearby(alice, 1), hasNearby(bob, 1), sleep(SETTLED_MS)]);
    heard.length = 0;
    await sleep(QUIET_MS);
    assert.deepEqual(responses(), [], "Somebody announces, or answers what the asker knows");
    assert.ok(heard.length <= 8, `${heard.length} questions were asked`);

    listener.stdin.write("\n".repeat(20));
    const answeredBy = () => responses().flatMap(({ from, additionals }) => (additionals.includes("TXT") ? from : []));
    await until(() => assert.deepEqual(new Set(answeredBy()), new Set(["10.0.0.1", "10.0.0.2"])));
    assert.ok(responses().length <= 4, "Each question of a burst is answered");
  },
};
