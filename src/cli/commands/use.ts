/** `use`. */
import type { Command } from "commander";
import type { NetworkView } from "../../peer/views.ts";
import { path } from "../client.ts";
import { type Context, networkLabel } from "../context.ts";
import { readDefaultNetwork, writeDefaultNetwork } from "../default-network.ts";
import { define } from "../define.ts";
import { commandError } from "../errors.ts";
import { nonEmpty } from "../values.ts";

export function registerUse(program: Command, context: Context): void {
  define(program, "use", "choose the network that commands act on without --network", "use team", "use --none")
    .argument("[network]", "its name or id; without one, the present choice is shown", nonEmpty)
    .option("--none", "have no default network")
    .action(async (argument: string | undefined, flags: { none?: boolean }) => {
      const chosen = argument ?? context.flags.network;
      if (chosen && flags.none) throw commandError("usage", "Give a network or --none, not both.");
      if (chosen || flags.none) {
        const network = chosen ? await context.daemon().get<NetworkView>(path`/networks/${chosen}`) : undefined;
        writeDefaultNetwork(context.folder, network?.id);
      }
      if (!readDefaultNetwork(context.folder)) return context.show({ network: null }, "There is no default network.");
      const network = context.defaultAmong(await context.networks());
      context.show({ network }, `The default network is ${networkLabel(network)}.`);
    });
}
