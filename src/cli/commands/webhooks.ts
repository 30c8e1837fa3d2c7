/** `webhooks`. */
import type { Command } from "commander";
import type { WebhookStatusView } from "../../daemon/webhooks/senders.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, defineListing, type GroupFlag, groupOption } from "../define.ts";
import { counted, roughly, shortId } from "../format.ts";
import { readStandardInput } from "../input.ts";
import { dim, err, out, styled, type Text } from "../terminal.ts";

interface AddFlags extends GroupFlag {
  type?: string;
  tag?: string;
  notify?: boolean;
  history?: boolean;
}

const EXAMPLE = "webhooks add http://127.0.0.1:8080/events --type message";

export function registerWebhooks(program: Command, context: Context): void {
  const { family, list } = defineListing(program, "webhooks", "have this daemon call an address with events", EXAMPLE);
  family.alias("webhook");
  list.action(async () => {
    const { api } = await context.network();
    const reply = await api.get<{ webhooks: WebhookStatusView[] }>("/webhooks");
    const rows = reply.webhooks.map((hook) => [shortId(hook.id), hook.mode, hook.url, filterOf(hook), stateOf(hook)]);
    context.show(reply, () =>
      rows.length > 0
        ? out.table(["ID", "MODE", "URL", "FOR", "STATE"], rows)
        : err.line(dim("There are no webhooks.")),
    );
  });

  define(family, "add <url>", "add one and print its secret; - reads the address from standard input", EXAMPLE)
    .addOption(groupOption("only for this group; main is the network itself"))
    .option("--type <type>", "only for events of this type")
    .option("--tag <tag>", "only for events with this tag")
    .option("--notify", "say only that something happened, and not what")
    .option("--history", "begin with the events that are stored already")
    .action(async (given: string, { notify, ...rest }: AddFlags) => {
      const { api } = await context.network();
      const url = given === "-" ? (await readStandardInput("the address")).trim() : given;
      const body = { ...rest, url, mode: notify ? "notify" : "push" };
      const reply = await api.post<{ id: string; secret: string }>("/webhooks", body);
      context.show(reply, () => {
        err.line(`Added the webhook ${shortId(reply.id)}. Its calls are signed with this secret, shown only now:`);
        out.line(reply.secret);
      });
    });

  define(family, "remove <id>", "stop calling one", "webhooks remove 1f2e3d4c").action(async (id: string) => {
    const { api } = await context.network();
    const reply = await api.call<{ id: string }>("DELETE", path`/webhooks/${id}`);
    context.show(reply, `Removed the webhook ${shortId(reply.id)}.`);
  });
}

function filterOf({ group, type, tag }: WebhookStatusView): string {
  const parts = [group && `group ${shortId(group)}`, type && `type ${type}`, tag && `tag ${tag}`];
  return parts.filter(Boolean).join(", ") || "everything";
}

function stateOf({ failing }: WebhookStatusView): Text {
  if (!failing) return "ok";
  const { cause, attempts, retry_at } = failing;
  if (retry_at === 0) return styled("yellow", `${cause}: its receiver wants no more calls. Remove it, or add it anew`);
  return styled("yellow", `${cause} after ${counted(attempts, "attempt")}; next in ${roughly(retry_at - Date.now())}`);
}
