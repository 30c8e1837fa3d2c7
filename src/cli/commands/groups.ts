/** `groups` and `rotate`. */

import { type Command, Option } from "commander";
import type { GroupView } from "../../peer/views.ts";
import { applyChanges, type ChangeFlags, withEndingOptions } from "../changing.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { readPolicy } from "../data-file.ts";
import { define, defineListing, type GroupFlag, groupOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { counted, shortId, UNITS } from "../format.ts";
import { bold, dim, out, styled } from "../terminal.ts";
import { durationOrNever } from "../values.ts";

interface CreateFlags {
  history: GroupView["history"];
  policy: string;
}

export function registerGroups(program: Command, context: Context): void {
  const { family, list } = defineListing(
    program,
    "groups",
    "list and manage private groups",
    "groups create ops bob carol",
  );
  family.alias("group");
  list.action(async () => {
    const { api } = await context.network();
    const reply = await api.get<{ groups: GroupView[] }>("/groups");
    const rows = reply.groups.map(({ id, name, members, history, lifecycle, lifetime_ms, joined, heir }) => [
      bold(name),
      shortId(id),
      String(members),
      history,
      lifecycle,
      lifetime_ms === null ? "" : exactly(lifetime_ms),
      heir ? styled("yellow", "(no admin)") : dim(joined ? "" : "(you are no longer in it)"),
    ]);
    context.show(reply, () => out.table(["NAME", "ID", "MEMBERS", "HISTORY", "STATE", "LIFETIME", ""], rows));
  });

  define(
    family,
    "create <name> [users...]",
    "found a group that only its members can read",
    "groups create ops bob carol",
  )
    .addOption(new Option("--history <kind>", "what later members may read").choices(["full", "none"]).default("full"))
    .option("--policy <preset_or_file>", "who may do what in it", "team")
    .action(async (name: string, members: string[], { history, policy }: CreateFlags) => {
      const body = { name, members, history, policy: await readPolicy(policy) };
      const { api } = await context.network();
      const reply = await api.post<{ id: string; name: string }>("/groups", body);
      context.show(reply, `Founded the group ${reply.name} (${shortId(reply.id)}). Write to it with send --group.`);
    });

  define(family, "add <group> <users...>", "add members to a group", "groups add ops dave").action(
    (group: string, users: string[]) =>
      applyChanges(
        context,
        { group },
        users.map((user) => ({ do: "add", user })),
        `Added ${users.join(", ")} to ${group}.`,
      ),
  );

  withEndingOptions(
    define(family, "remove <group> <users...>", "remove members from a group", "groups remove ops dave"),
  ).action((group: string, users: string[], flags: ChangeFlags) =>
    applyChanges(
      context,
      { ...flags, group },
      users.map((user) => ({ do: "remove", user })),
      `Removed ${users.join(", ")} from ${group}.`,
    ),
  );

  const leave = withEndingOptions(define(family, "leave <group>", "leave a group", "groups leave ops"));
  leave.action(async (reference: string, flags: ChangeFlags) => {
    const { network, api } = await context.network();
    const { id, name } = await api.get<GroupView>(path`/groups/${reference}`);
    if (id === network.id) throw commandError("usage", `${name} is the network itself. To leave that: sealsync leave`);
    await applyChanges(context, { ...flags, group: id }, [{ do: "remove", user: network.me.user }], `Left ${name}.`);
  });

  define(
    family,
    "lifetime",
    "show or set after how long a group's new messages expire",
    "groups lifetime main 7d",
    "groups lifetime @bob never",
  )
    .argument("<group>", "main is the network itself, and @USER a direct conversation")
    .argument("[duration]", "such as 2h or 7d, or never", durationOrNever)
    .action((group: string, lifetime?: number | "never") => showLifetime(context, group, lifetime));

  define(program, "rotate", "replace the keys under which new messages are written", "rotate", "rotate --group ops")
    .addOption(groupOption())
    .action(async ({ group }: GroupFlag) => {
      const { network, api } = await context.network();
      const reply = await api.post(path`/groups/${group ?? network.id}/rotate`);
      context.show(reply, `Replaced the keys of ${group ?? network.name}.`);
    });
}

async function showLifetime(context: Context, group: string, lifetime?: number | "never"): Promise<void> {
  const { api } = await context.network();
  const body = { lifetime_ms: lifetime === "never" ? null : lifetime };
  const reply = await (lifetime === undefined
    ? api.get<GroupView>(path`/groups/${group}`)
    : api.call<GroupView>("PUT", path`/groups/${group}/lifetime`, { body }));
  const fate = reply.lifetime_ms === null ? "do not expire" : `expire after ${exactly(reply.lifetime_ms)}`;
  context.show(reply, `New messages in ${reply.name} ${fate}, unless they are sent with --ttl.`);
}

/** In the largest unit that leaves nothing over. */
function exactly(durationMs: number): string {
  const { ms, name } = UNITS.find((unit) => durationMs % unit.ms === 0) ?? UNITS[4];
  return counted(durationMs / ms, name);
}
