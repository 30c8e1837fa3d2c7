import type { NetworkView } from "../../../client/index.ts";
import { PICTURED_DEVICES_MAX } from "../../../limits.ts";
import type { Roster } from "../../model/roster.ts";
import { shortId } from "../../ui/format.ts";
import { Avatar } from "../../ui/names.tsx";
import type { Station } from "./constellation.tsx";
import { standingOf } from "./findings.ts";

/** The neighbours, and in a network that is small enough for the picture, the devices that are not. */
export function stationsOf(network: NetworkView, roster: Roster): Station[] {
  const device = (id: string, user: string, name: string, isRelayed = false) => ({
    id,
    name,
    figure: <Avatar id={user} name={name} />,
    detail: `Device ${shortId(id)}${isRelayed ? " · through a relay" : ""}`,
    isRelayed,
  });
  const near = network.neighbours
    .toSorted((a, b) => a.peer.localeCompare(b.peer))
    .map(
      (neighbour): Station => ({
        ...device(neighbour.peer, neighbour.user, neighbour.name, neighbour.relayed),
        ...standingOf(neighbour),
      }),
    );
  const taken = new Set([network.me.peer, ...near.map(({ id }) => id)]);
  const away = roster.members.flatMap(({ id, label, peers }) =>
    peers.flatMap((peer) => (taken.has(peer) ? [] : { ...device(peer, id, label), text: "Not connected" })),
  );
  return near.length + away.length <= PICTURED_DEVICES_MAX ? [...near, ...away] : near;
}
