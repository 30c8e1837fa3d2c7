/** 0.1.0 and today's build in one network, on real daemons. */
import { beforeAll, describe, expect, test } from "vitest";
import { Device, until } from "../daemon/device.ts";
import { buildFirstRelease, hasHistory } from "./first-release.ts";

let script = "";
const old = (name) => new Device(name).start({ script });
const current = (name) => new Device(name).start();

async function update(device) {
  await device.stop();
  await device.start();
}

/** A daemon that starts again has a new port, so it is told where another is. */
const meet = async (device, other) => device.call("POST", "/v1/connect", { address: await other.address() });

const statusOf = (device, network) => device.call("GET", network);
const warningsOf = async (device, network) => (await statusOf(device, network)).warnings.map(({ code }) => code);
const membersOf = async (device, network) =>
  (await device.call("GET", `${network}/members`)).members.map(({ name }) => name).sort();
const has = (device, network, fields) =>
  until(async () => expect(await statusOf(device, network)).toMatchObject(fields));
const warns = (device, network, code) => until(async () => expect(await warningsOf(device, network)).toContain(code));

/** Waits until each holds as many records as the others, and says that it is in sync. */
const level = (network, ...devices) =>
  until(async () => {
    const all = await Promise.all(devices.map((device) => statusOf(device, network)));
    expect(new Set(all.map(({ records }) => records.held)).size).toBe(1);
    expect(all.every(({ neighbours }) => neighbours.some(({ in_sync }) => in_sync))).toBe(true);
  });

async function found(founder, joiners, terms = {}) {
  const { id } = await founder.call("POST", "/v1/networks", { name: "team", user: founder.name, ...terms });
  const network = `/v1/networks/${id}`;
  for (const joiner of joiners) await joiner.join(await founder.invite(network));
  await level(network, founder, ...joiners);
  return network;
}

const stopAll = (...devices) => Promise.all(devices.map((device) => device.stop()));

describe.skipIf(!hasHistory && !process.env.CI)("beside 0.1.0", { timeout: 300_000 }, () => {
  beforeAll(() => {
    script = buildFirstRelease();
  }, 300_000);

  test("they join each other, agree on a removal, a delete and a purge, and move on once all are updated", async () => {
    const [alice, bob, carol] = await Promise.all([old("alice"), current("bob"), old("carol")]);
    const network = await found(alice, [bob]);
    await alice.call("PUT", `${network}/members/bob/traits/admin`);
    await level(network, alice, bob);
    const dave = await current("dave");
    for (const joiner of [carol, dave]) await joiner.join(await bob.invite(network));
    const { ids } = await dave.send(network, ["Kept", "Deleted"]);
    await carol.sees(network, ["Kept", "Deleted"]);
    await dave.call("DELETE", `${network}/events/${ids[1]}`);
    await level(network, alice, bob, carol, dave);
    await bob.call("DELETE", `${network}/members/dave`);
    await dave.reaches(network, "removed");
    await level(network, alice, bob, carol);
    for (const device of [alice, bob]) await device.call("POST", `${network}/purge`);
    await carol.send(network, ["Afterwards"]);
    for (const device of [alice, bob, carol]) {
      await device.sees(network, ["Kept", "Afterwards"]);
      expect(await membersOf(device, network)).toEqual(["alice", "bob", "carol"]);
      await has(device, network, { records: { awaiting_key: 0 }, warnings: [] });
    }
    expect(await dave.texts(network)).toEqual(["Kept"]);

    const refused = await bob.fetch(`${network}/rules`, { method: "POST", body: "{}" });
    expect([refused.status, (await refused.json()).error.message]).toEqual([
      409,
      expect.stringMatching(/alice.*carol/),
    ]);
    const { id: invite } = await alice.call("POST", `${network}/invites`, {});
    for (const device of [alice, carol]) {
      await update(device);
      await meet(device, bob);
    }
    await until(async () => expect((await bob.call("GET", `${network}/rules`)).lagging).toEqual([]));
    await level(network, alice, bob, carol);
    expect(await bob.call("GET", `${network}/rules`)).toMatchObject({ rules: 1, older_invites: [invite] });
    await bob.call("DELETE", `${network}/invites/${invite}`);
    for (const device of [alice, bob, carol]) await has(device, network, { rules: 2 });
    await stopAll(alice, bob, carol, dave);
  });

  test("a network on rules 2 refuses 0.1.0 and tells the inviter why, and the link works after the update", async () => {
    const [alice, bob] = await Promise.all([current("alice"), old("bob")]);
    const network = await alice.create("team");
    await bob.call("POST", "/v1/join", { link: await alice.invite(network), user: "bob" });
    await bob.reaches(network, "refused");
    await warns(alice, network, "joiner_too_old");
    await update(bob);
    await bob.reaches(network, "ready");
    expect(await warningsOf(alice, network)).toEqual([]);
    await stopAll(alice, bob);
  });

  test("0.1.0 that is left behind by force says that something is wrong, and misses nothing once updated", async () => {
    const [alice, bob] = await Promise.all([current("alice"), old("bob")]);
    const network = await found(alice, [bob], { rules: 1 });
    await alice.call("POST", `${network}/rules`, { force: true });
    await alice.send(network, ["On new rules"]);
    await warns(bob, network, "keys_missing");
    await bob.send(network, ["Still heard"]);
    await until(async () => expect(await alice.texts(network)).toContain("Still heard"));
    await has(alice, network, { warnings: [{ code: "devices_left_behind" }] });
    await has(bob, network, {
      neighbours: [{ in_sync: false, answering: true, behind: 0 }],
      records: { undelivered: 0 },
    });
    await update(bob);
    await meet(bob, alice);
    await bob.sees(network, await alice.texts(network));
    await has(alice, network, { warnings: [] });
    await stopAll(alice, bob);
  });

  test("what 0.1.0 hid after a departure and after a removal is shown after the update, to 0.1.0 too", async () => {
    const [alice, bob, carol, dave] = await Promise.all(["alice", "bob", "carol", "dave"].map(old));
    const network = await found(alice, [bob, carol, dave]);
    for (const name of ["left", "removed"])
      await carol.call("POST", `${network}/groups`, { name, members: ["bob", "dave"] });
    await level(network, alice, bob, carol, dave);
    await stopAll(carol, dave);
    await bob.send(network, ["Before leaving"], { group: "left" });
    await bob.call("DELETE", `${network}/members/bob?group=left`);
    await level(network, alice, bob);
    await Promise.all([carol, dave].map((device) => device.start({ script }).then(() => meet(device, alice))));
    await level(network, alice, bob, carol, dave);
    await stopAll(carol, dave);
    await bob.send(network, ["Before the removal"], { group: "removed" });
    await level(network, alice, bob);
    await alice.call("DELETE", `${network}/members/bob`);
    await Promise.all([carol, dave].map((device) => device.start({ script }).then(() => meet(device, alice))));
    await until(async () => expect((await carol.call("GET", `${network}/events/hidden`)).events).toHaveLength(2));
    expect(await carol.texts(network)).toEqual([]);

    await update(alice);
    await update(carol);
    for (const device of [carol, dave]) await meet(device, alice);
    for (const device of [carol, dave]) await device.sees(network, ["Before leaving", "Before the removal"]);
    await stopAll(alice, bob, carol, dave);
  });
});
