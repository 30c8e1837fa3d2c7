/** Real daemons, led by stopping and starting them into what a departure can leave behind. */
import { expect } from "vitest";
import { started, until } from "./device.ts";

export const TEAM = "/v1/networks/team";

/** The first founds the network. */
export async function team(...names) {
  const devices = await started(...names);
  const [founder, ...others] = devices;
  await founder.create("team");
  const link = await founder.invite(TEAM, { uses: others.length });
  for (const device of others) await device.join(link);
  await inSync(...devices);
  return devices;
}

/** Until each has just compared with another, and all hold as much. */
export const inSync = (...devices) =>
  until(async () => {
    const views = await Promise.all(devices.map((device) => device.call("GET", TEAM)));
    expect(new Set(views.map(({ records }) => records.held)).size).toBe(1);
    for (const { neighbours } of views) expect(neighbours.some(({ in_sync }) => in_sync)).toBe(true);
  });

/** A daemon comes back on a new port, where nobody would look for it. */
export async function comeBack(device, other) {
  await device.start();
  await device.call("POST", "/v1/connect", { address: await other.address() });
}

/** Bob writes in a group while Alice, who is out of his reach, removes him from it. */
export async function writeLate(alice, bob, group, texts) {
  await alice.call("POST", `${TEAM}/groups`, { name: group, members: [bob.name] });
  const { ids } = await until(() => bob.send(TEAM, ["in time"], { group }));
  await until(() => alice.call("GET", `${TEAM}/events/${ids[0]}`));
  await alice.stop();
  await bob.send(TEAM, texts, { group });
  await bob.call("PATCH", `${TEAM}/events/${ids[0]}`, { data: { text: "edited late" } });
  await bob.stop();
  await alice.start();
  await alice.call("DELETE", `${TEAM}/members/${bob.name}?group=${group}&now=true`);
  await comeBack(bob, alice);
  await until(async () => expect((await alice.call("GET", TEAM)).records.late).toBe(texts.length + 1));
}

/** Bob, an admin, removes Eve, and Carol sees it. Alice has been away, and removes Bob, who stays off. */
export async function overturn(alice, bob, carol, eve) {
  await alice.call("PUT", `${TEAM}/members/${bob.name}/traits/admin`);
  await until(async () => expect((await bob.call("GET", `${TEAM}/members/${bob.name}`)).traits).toContain("admin"));
  await inSync(alice, bob, carol, eve);
  await Promise.all([alice.stop(), eve.stop()]);
  await carol.call("POST", "/v1/connect", { address: await bob.address() });
  await bob.call("DELETE", `${TEAM}/members/${eve.name}`);
  await inSync(bob, carol);
  await Promise.all([bob.stop(), carol.stop()]);
  await alice.start();
  await alice.call("DELETE", `${TEAM}/members/${bob.name}?now=true`);
  await comeBack(carol, alice);
  const isHeld = (device) =>
    until(async () => expect((await device.call("GET", `${TEAM}/holds`)).holds).toMatchObject([{ held: true }]));
  await isHeld(alice);
  await comeBack(eve, alice);
  await isHeld(eve);
}
