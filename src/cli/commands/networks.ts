/** `create` and `leave`. */
import type { Command } from "commander";
import type { Outcome } from "../../daemon/endings.ts";
import type { MemberView, NetworkView } from "../../peer/views.ts";
import { type ChangeFlags, forewarnings, showWaiting, stillIn, warn } from "../changing.ts";
import type { Client } from "../client.ts";
import type { Context } from "../context.ts";
import { readPolicy } from "../data-file.ts";
import { readDefaultNetwork } from "../default-network.ts";
import { define, yesOption } from "../define.ts";
import { shortId } from "../format.ts";
import { confirm } from "../input.ts";
import { printRecoveryCode } from "../recovery-code.ts";
import { bold, out } from "../terminal.ts";
import { positiveInteger } from "../values.ts";

export function registerNetworks(program: Command, context: Context): void {
  define(program, "create <name>", "found a network", "create team --user alice", "create club --policy club.yaml")
    .option("--user <name>", "your name in it (default: your account's name)")
    .option("--policy <preset_or_file>", "team, chat, announcement, dm, personal, or a JSON or YAML file", "team")
    .option("--rules <n>", "older rules; 1 lets devices on 0.1.0 join (default: the newest)", positiveInteger)
    .action(async (name: string, flags: { user?: string; policy: string; rules?: number }) => {
      const body = { ...flags, name, policy: await readPolicy(flags.policy) };
      const network = await context.daemon().post<NetworkView & { recovery_code: string }>("/networks", body);
      context.show(network, () => {
        out.line("Founded ", bold(network.name), ` (${shortId(network.id)}). You are `, bold(network.me.name), ".");
        printRecoveryCode(network.recovery_code);
        out.line();
        // With a default network, a bare command would invite to that one.
        const choice = readDefaultNetwork(context.folder) ? ` --network ${shortId(network.id)}` : "";
        out.line(`Next, make a link for someone: ${context.sealsync} invite${choice}`);
      });
    });

  define(program, "leave", "leave a network and erase it from this device, or give up a join", "leave --network team")
    .option("--now", "erase at once, telling only those in reach; what no other device has yet is lost")
    .addOption(yesOption())
    .action((flags: ChangeFlags) => leave(context, flags));
}

async function leave(context: Context, flags: ChangeFlags): Promise<void> {
  const { network, api } = await context.network();
  const name = network.name || shortId(network.id);
  const changes = [{ do: "remove" as const, user: network.me.user }];
  const asked = flags.yes ? [] : await forewarnings(api, { changes });
  warn(asked);
  const erasure = `This erases the messages and keys of ${name} from this device.`;
  await confirm(network.state === "ready" ? `${erasure} ${await costOfLeaving(network, api)}` : erasure, flags);

  const reply = await api.call<Outcome>("DELETE", "", { query: { now: flags.now } });
  warn(reply.warnings, asked);
  const waiting = await stillIn(context, network.id, "leaving");
  if (!waiting) return context.show(reply, `Left ${name}, and erased it.`);
  showWaiting(
    context,
    reply,
    waiting,
    `Not left yet: ${name} is erased once others have what you wrote, and have heard.`,
  );
}

/** A role that nobody else holds may be lost for good, and with it the right to grant it. */
async function costOfLeaving({ me }: NetworkView, api: Client): Promise<string> {
  const { members } = await api.get<{ members: MemberView[] }>("/members");
  const others = members.filter(({ id }) => id !== me.user);
  const mine = members.find(({ id }) => id === me.user)?.traits ?? [];
  const onlyMine = mine.filter((trait) => others.length > 0 && !others.some(({ traits }) => traits.includes(trait)));
  return `You leave on all your devices${onlyMine.length > 0 ? `, and nobody else is ${onlyMine.join(" or ")}` : ""}.`;
}
