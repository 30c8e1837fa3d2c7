/** `mailbox`. */
import type { Command } from "commander";
import type { MailboxStatus } from "../../mailbox/api.ts";
import type { MailboxView } from "../../peer/mailboxes/api.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, withExamples } from "../define.ts";
import { shortId } from "../format.ts";
import { argumentOrInput } from "../input.ts";
import { describeStorage, printBoxes, standingOfMailbox } from "../mailbox-rows.ts";
import { dim, err, out, styled } from "../terminal.ts";

const ADD_EXAMPLE = "mailbox add sealsync://…";

export function registerMailbox(program: Command, context: Context): void {
  const family = define(
    program,
    "mailbox",
    "sync through a courier that can read nothing",
    "mailbox link",
    ADD_EXAMPLE,
  );
  family.alias("mailboxes");

  const list = family
    .command("list", { isDefault: true })
    .description("list the network's mailboxes or, on a mailbox, its boxes");
  withExamples(list, ["mailbox list"]).action(() => listMailboxes(context));

  define(family, "add <link>", "take a mailbox into use; - reads its link from standard input", ADD_EXAMPLE).action(
    async (given: string) => {
      const { api } = await context.network();
      const link = await argumentOrInput(given, "the link");
      const added = await api.post<MailboxView>("/mailboxes", { link });
      context.show(added, () => {
        out.line(`Added the mailbox ${shortId(added.id)}. Each member uses it once it has heard of that.`);
        if (added.reason)
          err.line(styled("yellow", `It cannot be used yet, and this device keeps trying. ${added.reason}`));
      });
    },
  );

  define(family, "remove <id>", "stop using one", "mailbox remove 1f2e3d4c").action(async (id: string) => {
    const { api } = await context.network();
    const reply = await api.call<{ id: string }>("DELETE", path`/mailboxes/${id}`);
    context.show(reply, `Removed the mailbox ${shortId(reply.id)}. Leave it running until every member has heard.`);
  });

  define(family, "link", "on a mailbox: print its link", "mailbox link", "mailbox link --renew")
    .option("--renew", "replace it, so that earlier links bring in no more networks")
    .action(async ({ renew }: { renew?: boolean }) => {
      const reply = await context.daemon().call<{ link: string }>(renew ? "POST" : "GET", "/mailbox/link");
      context.show(reply, () => {
        err.line(dim('Whoever has this link can have a network served here, by "sealsync mailbox add LINK".'));
        out.line(reply.link);
      });
    });

  define(family, "drop <box>", "on a mailbox: erase one network's box", "mailbox drop 1f2e3d4c").action(
    async (box: string) => {
      const reply = await context.daemon().call<{ id: string }>("DELETE", path`/mailbox/boxes/${box}`);
      const caveat = 'Its members open it again unless the link has been replaced, by "sealsync mailbox link --renew".';
      context.show(reply, `Erased the box ${shortId(reply.id)}. ${caveat}`);
    },
  );
}

async function listMailboxes(context: Context): Promise<void> {
  const { mailbox } = await context.daemon().get<{ mailbox?: MailboxStatus }>("/status");
  if (mailbox) {
    context.show(mailbox, () => printBoxes(mailbox, context.sealsync));
    return;
  }
  const { api } = await context.network();
  const reply = await api.get<{ mailboxes: MailboxView[] }>("/mailboxes");
  const rows = reply.mailboxes.map((each) => [
    shortId(each.id),
    each.addresses[0] ?? "",
    each.storage ? describeStorage(each.storage) : "",
    standingOfMailbox(each),
  ]);
  context.show(reply, () =>
    rows.length > 0 ? out.table(["ID", "ADDRESS", "HOLDING", "STATE"], rows) : err.line(dim("There are no mailboxes.")),
  );
}
