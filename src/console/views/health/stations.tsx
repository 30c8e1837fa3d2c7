import type { NetworkView } from "../../../client/index.ts";
import { PICTURED_DEVICES_MAX } from "../../../limits.ts";
import type { Roster } from "../../model/roster.ts";
import { counted, shortId, storageOf } from "../../ui/format.ts";
import { Avatar, MailboxFigure } from "../../ui/names.tsx";
import type { Station } from "./constellation.tsx";
import { standingOf } from "./findings.ts";

type Mailbox = NetworkView["mailboxes"][number];

const MAILBOX_STANDINGS: Record<Mailbox["state"], Pick<Station, "tone" | "text">> = {
  connecting: { text: "Connecting" },
  unreachable: { text: "Not connected" },
  turned_away: { tone: "bad", text: "Turned away" },
  shut_out: { tone: "bad", text: "Shut out" },
  syncing: { tone: "busy", text: "Syncing" },
  in_sync: { tone: "good", text: "In sync" },
};

/** The neighbours and mailboxes, and in a network that is small enough for the picture, the devices that are not. */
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
    )
    .concat(network.mailboxes.map(fromMailbox));
  const taken = new Set([network.me.peer, ...near.map(({ id }) => id)]);
  const away = roster.members.flatMap(({ id, label, peers }) =>
    peers.flatMap((peer) => (taken.has(peer) ? [] : { ...device(peer, id, label), text: "Not connected" })),
  );
  return near.length + away.length <= PICTURED_DEVICES_MAX ? [...near, ...away] : near;
}

function fromMailbox({ id, state, storage, files_to_send: files }: Mailbox): Station {
  const facts = [shortId(id), storage && storageOf(storage), files > 0 && `${counted(files, "file")} to send`];
  const detail = facts.filter(Boolean).join(" · ");
  return { id, name: "Mailbox", figure: <MailboxFigure />, detail, ...MAILBOX_STANDINGS[state] };
}
