/** `connect`. */
import type { Command } from "commander";
import type { ConnectView } from "../../daemon/api/routes/reach.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { shortId } from "../format.ts";
import { bold, out, type Text } from "../terminal.ts";

export function registerConnect(program: Command, context: Context): void {
  const summary = "reach another daemon that discovery does not find";
  define(program, "connect", summary, "connect 192.168.1.5:4001", "connect /ip4/192.168.1.5/tcp/4001")
    .argument("<address...>", 'HOST:PORT, or an address that "status" shows on the other device')
    .action(async (pieces: string[]) => {
      const reply = await context.daemon().post<ConnectView>("/connect", { address: pieces.join(" ") });
      context.show(reply, () => printOutcome(context, reply));
    });
}

function printOutcome(context: Context, { peer_id, networks }: ConnectView): void {
  const rows = networks.flatMap(({ id, name, state, reason = state, neighbours }): Text[][] => {
    const neighbour = neighbours.find(({ host }) => host === peer_id);
    const label = bold(name || shortId(id));
    if (state === "ready" && neighbour) return [[label, `${neighbour.name}, on device ${shortId(neighbour.peer)}`]];
    return state === "ready" || state === "removed" ? [] : [[label, `${state}. ${reason}`]];
  });
  out.line(`Connected to daemon ${peer_id}.`);
  out.table(undefined, rows, "  ");
  if (networks.length === 0) out.line(`This device is in no network yet. Now run: ${context.sealsync} join LINK`);
  else if (rows.length === 0)
    out.line("It has not answered for any network of this device, so it seems to be in none.");
}
