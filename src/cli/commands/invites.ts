/** `invite` and `invites`. */
import type { Command } from "commander";
import { INVITE_LIFETIME_DEFAULT_MS } from "../../limits.ts";
import type { InviteInput } from "../../peer/inputs.ts";
import type { InviteView } from "../../peer/views.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, defineListing } from "../define.ts";
import { counted, dateAndTime, roughly, shortId } from "../format.ts";
import { dim, err, out, styled, type Text } from "../terminal.ts";
import { duration, nonEmpty, positiveInteger } from "../values.ts";

interface InviteFlags {
  uses?: number;
  expires?: number;
  device?: boolean;
  for?: string;
  approve?: boolean;
  qr?: boolean;
}

export function registerInvites(program: Command, context: Context): void {
  define(
    program,
    "invite",
    "print a link by which someone can join",
    "invite --uses 5 --expires 2h",
    "invite --device --qr",
  )
    .option("--uses <n>", "how many may join by it (default: 1)", positiveInteger)
    .option("--expires <duration>", "how long it is good for (default: 7d)", duration)
    .option("--device", "add another device of yours, and no new user")
    .option("--for <fingerprint>", 'only for the daemon whose "sealsync fingerprint" prints this', nonEmpty)
    .option("--approve", "whoever uses it waits until an admin approves")
    .option("--qr", "also draw it as a QR code, on standard error")
    .action((flags: InviteFlags) => invite(context, flags));

  const { family, list } = defineListing(
    program,
    "invites",
    "list or revoke invites",
    "invites",
    "invites revoke 1f2e3d4c",
  );
  list.action(async () => {
    const { api } = await context.network();
    const reply = await api.get<{ invites: InviteView[] }>("/invites");
    const headings = ["ID", "STATE", "ADDS", "USED", "EXPIRES", "BY", "CONDITIONS"];
    context.show(
      reply,
      reply.invites.length === 0 ? "No invites." : () => out.table(headings, reply.invites.map(rowOf)),
    );
  });

  define(family, "revoke <id>", "stop a link from working", "invites revoke 1f2e3d4c").action(async (id: string) => {
    const { api } = await context.network();
    context.show(await api.call("DELETE", path`/invites/${id}`), `Revoked the invite ${shortId(id)}.`);
  });
}

async function invite(context: Context, flags: InviteFlags): Promise<void> {
  const { api } = await context.network();
  const { uses = 1, expires = INVITE_LIFETIME_DEFAULT_MS, approve } = flags;
  const input: InviteInput = {
    kind: flags.device ? "device" : "user",
    uses,
    expires_in_ms: expires,
    for: flags.for,
    approve,
  };
  const reply = await api.post<{ id: string; link: string }>("/invites", input);
  if (flags.qr) await err.qrCode(reply.link);
  context.show(reply, () => {
    out.line(reply.link);
    const power = flags.device ? "act as you" : "join";
    err.line(
      dim(
        `Good for ${counted(uses, "use")} within ${roughly(expires)}. Send it privately: whoever has it can ${power}.`,
      ),
    );
    err.line(dim("On the other device: sealsync join LINK"));
  });
}

function rowOf(invite: InviteView): Text[] {
  const conditions = [invite.approve && "approval", invite.for && `for ${invite.for}`].filter(Boolean).join(", ");
  return [
    shortId(invite.id),
    styled(invite.state === "open" ? "green" : "dim", invite.state),
    `a ${invite.kind}`,
    `${invite.used} of ${invite.uses}`,
    dateAndTime(invite.expires_at),
    invite.by.label,
    conditions,
  ];
}
