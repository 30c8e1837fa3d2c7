/** `create` and `leave`. */
import type { Command } from "commander";
import type { MemberView, NetworkView } from "../../peer/views.ts";
import type { Client } from "../client.ts";
import type { Context } from "../context.ts";
import { readPolicy } from "../data-file.ts";
import { define, yesOption } from "../define.ts";
import { shortId } from "../format.ts";
import { confirm } from "../input.ts";
import { printRecoveryCode } from "../recovery-code.ts";
import { bold, out } from "../terminal.ts";

export function registerNetworks(program: Command, context: Context): void {
  define(program, "create <name>", "found a network", "create team --user alice", "create club --policy club.yaml")
    .option("--user <name>", "your name in it (default: your account's name)")
    .option("--policy <preset_or_file>", "team, chat, announcement, dm, personal, or a JSON or YAML file", "team")
    .action(async (name: string, flags: { user?: string; policy: string }) => {
      const body = { name, user: flags.user, policy: await readPolicy(flags.policy) };
      const network = await context.daemon().post<NetworkView & { recovery_code: string }>("/networks", body);
      context.show(network, () => {
        out.line("Founded ", bold(network.name), ` (${shortId(network.id)}). You are `, bold(network.me.name), ".");
        printRecoveryCode(network.recovery_code);
        out.line();
        out.line(`Next, make a link for someone: ${context.sealsync} invite`);
      });
    });

  define(program, "leave", "leave a network and erase it from this device, or give up a join", "leave --network team")
    .option("--now", "erase at once, telling only those in reach; what no other device has yet is lost")
    .addOption(yesOption())
    .action(async (flags: { now?: boolean; yes?: boolean }) => {
      const { network, api } = await context.network();
      const name = network.name || shortId(network.id);
      const erasure = `This erases the messages and keys of ${name} from this device.`;
      await confirm(network.state === "ready" ? `${erasure} ${await costOfLeaving(network, api)}` : erasure, flags);
      const reply = await api.call("DELETE", "", { query: { now: flags.now } });
      const { networks } = await context.daemon().get<{ networks: NetworkView[] }>("/networks");
      const isErased = !networks.some(({ id }) => id === network.id);
      context.show(
        reply,
        isErased ? `Left ${name}, and erased it.` : `Left ${name}. It is erased once another member has heard.`,
      );
    });
}

/** A role that nobody else holds may be lost for good, and with it the right to grant it. */
async function costOfLeaving({ me }: NetworkView, api: Client): Promise<string> {
  const { members } = await api.get<{ members: MemberView[] }>("/members");
  const others = members.filter(({ id }) => id !== me.user);
  const mine = members.find(({ id }) => id === me.user)?.traits ?? [];
  const onlyMine = mine.filter((trait) => others.length > 0 && !others.some(({ traits }) => traits.includes(trait)));
  return `You leave on all your devices${onlyMine.length > 0 ? `, and nobody else is ${onlyMine.join(" or ")}` : ""}.`;
}
