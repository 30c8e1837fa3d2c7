/** `status`. */
import type { Command } from "commander";
import type { StatusView } from "../../daemon/status.ts";
import type { NeighbourView, NetworkState, NetworkView } from "../../peer/views.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { daemonRows } from "../daemon-rows.ts";
import { define } from "../define.ts";
import { counted, roughly, shortId } from "../format.ts";
import { describeMailbox, printBoxes } from "../mailbox-rows.ts";
import { bold, dim, factRows, out, type Style, styled } from "../terminal.ts";
import { describePurge } from "./amend.ts";
import { foldedLine } from "./late.ts";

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
      const late = await lateLine(context, network);
      context.show(network, () => printNetwork(network, late));
      return;
    }
    const daemon = context.daemon();
    const status = await daemon.get<StatusView>("/status");
    const late = await Promise.all(status.networks.map((network) => lateLine(context, network)));
    context.show(status, () => {
      out.line(bold(`Sealsync ${status.version}`), `, running for ${roughly(Date.now() - status.started_at)}`);
      out.table(undefined, daemonRows(context.folder, daemon.contact.api, status), "  ");
      for (const [index, network] of status.networks.entries()) {
        out.line();
        printNetwork(network, late[index]);
      }
      if (status.networks.length > 0) return;
      out.line();
      if (status.mailbox) printBoxes(status.mailbox, context.sealsync);
      else out.line(`No network yet. Found one with "${context.sealsync} create NAME", or join one by its link.`);
    });
  });
}

async function lateLine(context: Context, { id, records }: NetworkView): Promise<string | undefined> {
  if (!records.late || context.flags.json) return undefined;
  return foldedLine(context, context.daemon().under(path`/networks/${id}`));
}

function printNetwork(network: NetworkView, late: string | undefined): void {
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
    late: late ? [styled("yellow", late)] : [],
    dropped: dropped.length > 0 ? [dropped.join(", ")] : [],
    purge: [describePurge(network.purge) ?? []].flat(),
    "in reach": inReach,
    mailbox: network.mailboxes.map(describeMailbox),
    warning: network.warnings.map(({ message }) => styled("yellow", message)),
  };
  out.table(undefined, factRows(facts), "  ");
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
