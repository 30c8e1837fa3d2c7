/** What a device shows of its folder. A later version may add fields to each of these, and change nothing else. */
import { createHash } from "node:crypto";
import { TEAM } from "./device.mjs";

const byId = (a, b) => (a.id < b.id ? -1 : 1);

async function digestOf(network, id) {
  const hash = createHash("sha256");
  for await (const piece of network.files.download(id)) hash.update(piece);
  return hash.digest("hex");
}

/** What a user reads in the network `team`, on whichever of their devices. */
export async function contentsOf({ team }) {
  const groups = (await team.groups.list()).groups.toSorted(byId);
  const membersOf = async ({ id }) =>
    (await team.members.list({ group: id, all: true })).members.map(({ peers, ...member }) => member);
  const { events } = await team.events.list();
  const idsOf = async (filters) => (await team.events.list(filters)).events.map(({ id }) => id);
  return {
    groups,
    members: await Promise.all(groups.map(membersOf)),
    events,
    tagged: await idsOf({ tag: "plan" }),
    found: await idsOf({ q: "lake" }),
    slots: (await team.slots.list()).slots.toSorted(byId),
    files: await Promise.all(events.filter(({ type }) => type === "file").map(({ id }) => digestOf(team, id))),
  };
}

/** What is true of the very device that wrote the folder, until it does more. */
export async function stateOf({ sealsync, team, call }) {
  const { networks, peer_id } = await sealsync.status();
  return {
    peer_id,
    networks: networks.map(({ id, name, state, me }) => ({ id, name, state, me })).toSorted(byId),
    elsewhere: (await sealsync.network("diary").events.list()).events,
    devices: (await team.devices.list()).devices,
    invites: (await team.invites.list()).invites,
    webhooks: (await call("GET", `${TEAM}/webhooks`)).webhooks,
    mailboxes: (await call("GET", `${TEAM}/mailboxes`)).mailboxes.map(({ id, host }) => ({ id, host })),
  };
}
