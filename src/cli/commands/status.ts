/** `status`. */

import type { Command } from "commander";
import type { StatusView } from "../../daemon/status.ts";
import { ANNOUNCE_INTERVAL_MS } from "../../limits.ts";
import type { NeighbourView, NetworkState, NetworkView } from "../../peer/views.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { counted, roughly, shortId } from "../format.ts";
import { describeMailbox, printBoxes } from "../mailbox-rows.ts";
import { relayRows } from "../relay-rows.ts";
import { bold, dim, out, type Style, styled, type Text } from "../terminal.ts";
import { describePurge } from "./amend.ts";

const STATE_STYLES: Record<NetworkState, Style> = {
  joining: "yellow",
  pending: "yellow",
  ready: "green",
  refused: "red",
  removed: "red",
};

export function registerStatus(program: Command, context: Context): void {
  const summary = "show the daemon, its networks and who is in reach";
  define(program, "status", summary, "status", "status --network team").action(async () => {
    if (context.flags.network) {
      const { network } = await context.network();
      context.show(network, () => printNetwork(network));
      return;
    }
    const daemon = context.daemon();
    const status = await daemon.get<StatusView>("/status");
    context.show(status, () => {
      out.line(bold(`Sealsync ${status.version}`), `, running for ${roughly(Date.now() - status.started_at)}`);
      out.table(undefined, daemonRows(context.folder, daemon.contact.api, status), "  ");
      for (const network of status.networks) {
        out.line();
        printNetwork(network);
      }
      if (status.networks.length > 0) return;
      out.line();
      if (status.mailbox) printBoxes(status.mailbox, context.sealsync);
      else out.line(`No network yet. Found one with "${context.sealsync} create NAME", or join one by its link.`);
    });
  });
}

export function daemonRows(folder: string, api: string, status: StatusView): Text[][] {
  return [
    [dim("folder"), folder],
    [dim("process"), String(status.pid)],
    [dim("API"), api],
    ...status.addresses.map((address, index) => [dim(index === 0 ? "listening" : ""), address]),
    ...relayRows(status),
    ...describeDiscovery(status).map((line, index) => [dim(index === 0 ? "discovery" : ""), line]),
    [dim("crypto"), status.crypto],
    ...status.warnings.map(({ message }) => [dim("warning"), styled("yellow", message)]),
  ];
}

function describeDiscovery({ discovery, started_at }: StatusView): Text[] {
  const byHand = "reach another daemon with: sealsync connect ADDRESS";
  if (discovery.state === "off") return ["off"];
  if (discovery.state === "unavailable") {
    return [styled("yellow", `unavailable. ${discovery.reason}`), `Meanwhile, ${byHand}`];
  }
  const { nearby, unreachable } = discovery;
  if (nearby > 0) {
    const shut = unreachable.map((address) => styled("yellow", `${address} takes no connection. Check its firewall.`));
    return [`on, ${counted(nearby, "other daemon")} on this LAN`, ...shut];
  }
  if (Date.now() - started_at < ANNOUNCE_INTERVAL_MS) return ["on"];
  return ["on, no other daemon seen on this LAN", dim(`If the network drops multicast, ${byHand}`)];
}

function printNetwork(network: NetworkView): void {
  const { id, name, state, reason, me, records, neighbours } = network;
  out.line(bold(name || "(name not yet known)"), "  ", dim(shortId(id)), "  ", styled(STATE_STYLES[state], state));
  if (reason) out.line("  ", reason);

  const holdings = [
    counted(records.held, "record"),
    records.awaiting_key > 0 && `${records.awaiting_key} under keys that this device lacks`,
    records.awaiting_membership > 0 && `${records.awaiting_membership} waiting for membership records`,
  ];
  const dropped = Object.entries(network.dropped).map(([cause, count]) => `${count} ${cause}`);
  const inReach = neighbours.length === 0 && state === "ready" ? ["nobody"] : neighbours.map(describeNeighbour);
  const facts = {
    you: [`${me.name}, on device ${shortId(me.peer)}`],
    holding: [holdings.filter(Boolean).join(", ")],
    "catching up": records.to_come > 0 ? [describeProgress(records)] : [],
    undelivered:
      records.undelivered > 0 ? [`${counted(records.undelivered, "event")} of yours, on no other device yet`] : [],
    dropped: dropped.length > 0 ? [dropped.join(", ")] : [],
    purge: [describePurge(network.purge) ?? []].flat(),
    "in reach": inReach,
    mailbox: network.mailboxes.map(describeMailbox),
    warning: network.warnings.map(({ message }) => styled("yellow", message)),
  };
  const rows = Object.entries(facts).flatMap(([heading, values]) =>
    values.map((value, index) => [dim(index === 0 ? heading : ""), value]),
  );
  out.table(undefined, rows, "  ");
}

function describeProgress({ held, to_come }: NetworkView["records"]): string {
  return `${Math.floor((100 * held) / (held + to_come))}%, at least ${counted(to_come, "record")} to come`;
}

function describeNeighbour(neighbour: NeighbourView): string {
  return `${neighbour.name}, on device ${shortId(neighbour.peer)}: ${standingOf(neighbour)}${neighbour.relayed ? ", relayed" : ""}`;
}

function standingOf({ answering, in_sync, behind, last_seen_at }: NeighbourView): string {
  if (!answering) return `not answering, last heard ${roughly(Date.now() - last_seen_at)} ago`;
  if (in_sync) return "in sync";
  return behind > 0 ? `at least ${counted(behind, "record")} to come` : "syncing";
}
