/** The commands that are one change under a group's policy, and `bundle`, which is several. */
import type { Command } from "commander";
import type { GroupView } from "../../peer/views.ts";
import { applyChanges, type ChangeFlags, withEndingOptions } from "../changing.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { readDataFile } from "../data-file.ts";
import { define, defineListing, type GroupFlag, groupOption, yesOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { counted } from "../format.ts";
import { confirm } from "../input.ts";
import { out, styled } from "../terminal.ts";
import { registerRules } from "./rules.ts";

export function registerChanges(program: Command, context: Context): void {
  registerRoles(program, context);

  const summary = "take over a group that has no admin, as its longest-standing member";
  define(program, "claim", summary, "claim", "claim --group ops")
    .addOption(groupOption())
    .action(async ({ group }: GroupFlag) => {
      const { network, api } = await context.network();
      const reply = await api.post<GroupView>(path`/groups/${group ?? network.id}/claim`);
      context.show(
        reply,
        `Took over ${reply.id === network.id ? network.name : reply.name}, with its founder's roles.`,
      );
    });

  withEndingOptions(
    define(program, "move <user> <state>", "move a user to another state of the policy", "move bob BLOCKED"),
  )
    .addOption(groupOption())
    .option("--preserve", "keep the user's roles")
    .action((user: string, to: string, { preserve, ...flags }: ChangeFlags & { preserve?: boolean }) =>
      applyChanges(context, flags, [{ do: "move", user, to, preserve }], `Moved ${user} to ${to}.`),
    );

  registerGates(program, context);
  registerLifecycle(program, context);
  registerRules(program, context);

  withEndingOptions(
    define(program, "bundle <file>", "apply the changes in a JSON or YAML file, all or none", "bundle handover.yaml"),
  )
    .addOption(groupOption())
    .addHelpText("after", "\nThe file:\n  - { do: grant, user: bob, trait: admin }\n  - { do: remove, user: carol }")
    .action(async (file: string, flags: ChangeFlags) => {
      const changes = await readDataFile(file);
      if (!Array.isArray(changes))
        throw commandError("usage", `${file} must hold a list of changes. See: sealsync bundle --help`);
      await applyChanges(context, flags, changes, `Applied ${counted(changes.length, "change")}.`);
    });
}

function registerRoles(program: Command, context: Context): void {
  const roles = define(program, "roles", "grant, revoke or transfer a role", "roles grant bob admin").alias("role");
  const verbs = [
    { verb: "grant", summary: "give a user a role", sample: "admin", done: "Granted", link: "to" },
    { verb: "revoke", summary: "take a role from a user", sample: "admin", done: "Revoked", link: "from" },
    {
      verb: "transfer",
      summary: "hand a role of yours over to a user",
      sample: "owner",
      done: "Transferred",
      link: "to",
    },
  ] as const;
  for (const { verb, summary, sample, done, link } of verbs) {
    withEndingOptions(define(roles, `${verb} <user> <role>`, summary, `roles ${verb} bob ${sample}`))
      .addOption(groupOption())
      .action((user: string, trait: string, flags: ChangeFlags) =>
        applyChanges(context, flags, [{ do: verb, user, trait }], `${done} ${trait} ${link} ${user}.`),
      );
  }
}

function registerGates(program: Command, context: Context): void {
  const { family, list } = defineListing(
    program,
    "gates",
    "list, open or close the policy's gates",
    "gates close member_invites",
  );
  family.alias("gate");
  list.addOption(groupOption()).action(async ({ group }: GroupFlag) => {
    const { network, api } = await context.network();
    const reply = await api.get<GroupView>(path`/groups/${group ?? network.id}`);
    const rows = Object.entries(reply.gates).map(([gate, open]) => [
      gate,
      open ? styled("green", "open") : styled("red", "closed"),
    ]);
    context.show(reply, rows.length === 0 ? "This policy has no gates." : () => out.table(["GATE", "STATE"], rows));
  });
  const verbs = [
    { verb: "open", open: true, summary: "allow what a gate guards", done: "Opened" },
    { verb: "close", open: false, summary: "stop what a gate guards", done: "Closed" },
  ];
  for (const { verb, open, summary, done } of verbs) {
    define(family, `${verb} <gate>`, summary, `gates ${verb} member_invites`)
      .addOption(groupOption())
      .action((gate: string, flags: GroupFlag) =>
        applyChanges(context, flags, [{ do: "gate", gate, open }], `${done} the gate ${gate}.`),
      );
  }
}

function registerLifecycle(program: Command, context: Context): void {
  define(program, "pause", "stop all writing for a while", "pause --group ops")
    .addOption(groupOption())
    .action((flags: GroupFlag) => applyChanges(context, flags, [{ do: "pause" }], "Paused."));

  define(program, "resume", "allow writing again after a pause", "resume --group ops")
    .addOption(groupOption())
    .action((flags: GroupFlag) => applyChanges(context, flags, [{ do: "resume" }], "Resumed."));

  define(program, "terminate", "stop all writing for good", "terminate --group ops")
    .addOption(groupOption())
    .addOption(yesOption())
    .action(async (flags: GroupFlag & { yes?: boolean }) => {
      const { network } = await context.network();
      await confirm(`Nobody will ever write to ${flags.group ?? network.name} again.`, flags);
      await applyChanges(context, flags, [{ do: "terminate" }], "Terminated.");
    });
}
