/** Leaves something of each kind on Alice's device, and on her network's mailbox. */
import { setTimeout as sleep } from "node:timers/promises";
import { DAY_MS } from "../../dist/src/limits.js";
import { TEAM } from "./device.mjs";

const WAIT_MS = 60_000;
const POLL_MS = 50;

export const IMPORTED = [{ type: "message", data: { text: "From the old chat" } }];

export async function until(what, check) {
  for (const deadline = performance.now() + WAIT_MS; !(await check()); await sleep(POLL_MS)) {
    if (performance.now() > deadline) throw new Error(`It never came about that ${what}`);
  }
}

async function say({ team }, text, more = {}) {
  return (await team.events.write({ events: [{ type: "message", data: { text }, ...more }] })).ids[0];
}

const holds = ({ folder, team }, id) => until(`${folder} holds ${id}`, () => team.events.get(id).catch(() => false));

/** `start` makes a new device of that name. Returns a link that has been used up. */
export async function tellStory(alice, start) {
  const others = [];
  async function joined(name, link, wanted = "ready") {
    const device = await start(name);
    others.push(device);
    const network = device.sealsync.network((await device.sealsync.join({ link, user: name })).id);
    await until(`${name} is ${wanted}`, async () => (await network.status()).state === wanted);
    return device;
  }

  const { link } = await alice.team.invites.create({ uses: 2 });
  const [bob, carol] = [await joined("bob", link), await joined("carol", link)];
  await joined("phone", (await alice.team.invites.create({ kind: "device" })).link);
  await joined("erin", (await alice.team.invites.create({ approve: true })).link, "pending");
  await alice.team.invites.revoke((await alice.team.invites.create()).id);
  await alice.team.members.change({ changes: [{ do: "grant", user: "bob", trait: "admin" }] });

  await converse(alice, carol);
  await alice.team.members.change({ changes: [{ do: "remove", user: "carol" }] });
  await meetInGroups(alice, bob);
  await useApps(alice);

  await until("Alice is in sync", async () => {
    const { neighbours } = await alice.team.status();
    return neighbours.every(({ in_sync }) => in_sync);
  });
  await Promise.all(others.map((device) => device.stop()));
  return link;
}

async function converse(alice, carol) {
  const mistake = await say(alice, "Meet at the wrong lake");
  const question = await say(alice, "Saturday?", { tags: ["plan"], correlation: "picnic" });
  await alice.team.events.edit(question, { data: { text: "Sunday?" } });
  await say(alice, "This lasts a month", { ttl_ms: 30 * DAY_MS });
  await holds(carol, question);
  await holds(alice, await say(carol, "Grüße from the lake 👋", { causation: question }));
  await alice.team.events.delete(mistake);
  await alice.team.purge();
}

async function meetInGroups(alice, bob) {
  await alice.team.groups.create({ name: "cooks", members: ["bob"] });
  const recipe = await say(alice, "Flour, water, salt", { group: "cooks" });
  await alice.team.shares.create({ event: recipe, group: "main" });
  // This one's key still awaits its purge.
  await alice.team.events.delete(await say(alice, "Too much salt", { group: "cooks" }));
  await alice.call("POST", `${TEAM}/groups/cooks/rotate`);
  await say(alice, "Just between us", { group: (await alice.team.groups.direct("bob")).id });

  await alice.team.groups.create({ name: "fleeting", history: "none" });
  await alice.call("PUT", `${TEAM}/groups/fleeting/lifetime`, { lifetime_ms: 30 * DAY_MS });
  await say(alice, "All here lasts a month", { group: "fleeting" });

  await holds(bob, recipe);
  await bob.team.groups.create({ name: "notes" });
  await say(bob, "Alice only carries this", { group: "notes" });
  await holds(alice, await say(bob, "I will bake", { group: "cooks" }));
}

async function useApps(alice) {
  await alice.team.events.write({
    events: [{ type: "todo.added", payload_version: 2, data: { title: "Bread", n: [1.5] } }],
  });
  await alice.team.slots.set({ key: "topic", value: { title: "Picnic" } });
  await alice.team.slots.set({ scope: "own", key: "mood", value: "hungry" });
  await alice.team.files.upload(Buffer.from("Left at the oak.\n".repeat(100)), { name: "directions.txt" });
  const { next } = await alice.call("POST", `${TEAM}/imports/compare`, { position: 0, events: IMPORTED });
  await alice.call("POST", `${TEAM}/imports`, { import: next, position: 0, events: IMPORTED });
  // No event has this type, so it is never called.
  await alice.call("POST", `${TEAM}/webhooks`, { url: "https://hooks.invalid/", type: "never" });

  await alice.sealsync.create({ name: "diary", user: "al" });
  await say({ team: alice.sealsync.network("diary") }, "In another network");
}
