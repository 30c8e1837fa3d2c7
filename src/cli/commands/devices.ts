/** `devices` and `fingerprint`. */
import type { Command } from "commander";
import type { Outcome } from "../../daemon/endings.ts";
import type { DeviceView, MemberView } from "../../peer/views.ts";
import { nowOption, report } from "../changing.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, defineListing } from "../define.ts";
import { shortId } from "../format.ts";
import { dim, err, out, styled } from "../terminal.ts";

const ORIGINS: Record<DeviceView["origin"], string> = {
  first: "the first",
  linked: "by a link",
  recovered: "by the recovery code",
};

export function registerDevices(program: Command, context: Context): void {
  const { family, list } = defineListing(
    program,
    "devices",
    "list or remove devices",
    "devices",
    "devices remove 1f2e3d4c",
  );
  list.option("--user <user>", "this user's, and not your own").action(async (query: { user?: string }) => {
    const { api } = await context.network();
    const reply = await api.get<{ devices: DeviceView[] }>("/devices", query);
    const rows = reply.devices.map(({ id, origin, removed, me, rules }) => [
      shortId(id),
      ORIGINS[origin],
      removed ? styled("red", "removed") : "active",
      String(rules ?? ""),
      dim(me ? "(this device)" : ""),
    ]);
    context.show(reply, () => out.table(["ID", "ADDED", "STATE", "RULES", ""], rows));
  });

  define(family, "remove <id>", "shut out a device that is lost or no longer used", "devices remove 1f2e3d4c")
    .addOption(nowOption())
    .action(async (id: string, flags: { now?: boolean }) => {
      const { network, api } = await context.network();
      const reply = await api.call<Outcome>("DELETE", path`/devices/${id}`, { query: { now: flags.now } });
      await report(context, network, reply, `Removed the device ${shortId(id)}.`);
    });

  const summary = "show a user's safety fingerprint, or this daemon's for invite --for";
  define(program, "fingerprint [user]", summary, "fingerprint bob", "fingerprint").action((user?: string) =>
    user === undefined ? showOwn(context) : showUser(context, user),
  );
}

async function showOwn(context: Context): Promise<void> {
  const reply = await context.daemon().get<{ fingerprint: string }>("/fingerprint");
  context.show(reply, () => {
    out.line(reply.fingerprint);
    err.line(dim('Whoever invites you gives this to "sealsync invite --for". The link then works only here.'));
  });
}

async function showUser(context: Context, user: string): Promise<void> {
  const { api } = await context.network();
  const member = await api.get<MemberView>(path`/members/${user}`);
  context.show(member, () => {
    out.line(member.fingerprint);
    err.line(
      dim(`Compare it, in person or by phone, with what this command shows for ${member.label} on their device.`),
    );
  });
}
