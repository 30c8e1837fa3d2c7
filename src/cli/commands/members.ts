/** `members`, `pending`, `approve`, `remove` and `audit`. */
import type { Command } from "commander";
import type { HoldView } from "../../peer/departures/api.ts";
import type { AuditView, GroupView, MemberView } from "../../peer/views.ts";
import { applyChanges, type ChangeFlags, noneIfUnknown, withEndingOptions } from "../changing.ts";
import { type Client, path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, type GroupFlag, groupOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { dateAndTime, shortId } from "../format.ts";
import { bold, dim, err, out, styled } from "../terminal.ts";
import { registerHolds } from "./holds.ts";

type Members = { members: MemberView[] };

const PENDING = "PENDING";

export function registerMembers(program: Command, context: Context): void {
  define(program, "members", "list the members", "members", "members --group ops --all")
    .addOption(groupOption())
    .option("--all", "also those who are pending, have left or were removed")
    .action(async (query: { group?: string; all?: boolean }) => {
      const { network, api } = await context.network();
      const reply = await api.get<Members>("/members", query);
      if (context.flags.json) return out.json(reply);
      const holds = await holdsIn(api, network.id, query.group).catch(noneIfUnknown);
      const rows = reply.members.map(({ id, label, state, traits, peers }) => [
        bold(label),
        shortId(id),
        state,
        String(peers.length),
        traits.join(", "),
        dim(id === network.me.user ? "(you)" : ""),
        styled("yellow", markOf(holds.filter(({ user }) => user.user === id))),
      ]);
      out.table(["NAME", "ID", "STATE", "DEVICES", "ROLES", "", ""], rows);
      if (holds.length > 0) err.line(dim(`A removal was overturned. See: ${context.sealsync} holds`));
    });

  define(program, "pending", "list those who wait for approval", "pending")
    .addOption(groupOption())
    .action(async ({ group }: GroupFlag) => {
      const { api } = await context.network();
      const members = (await api.get<Members>("/members", { group, all: true })).members.filter(
        ({ state }) => state === PENDING,
      );
      context.show({ members }, members.length === 0 ? "Nobody is waiting." : () => printPending(members));
    });

  define(program, "approve <user>", "admit someone who is pending", "approve bob")
    .addOption(groupOption())
    .action(async (user: string, { group }: GroupFlag) => {
      const { api } = await context.network();
      // The same route adds anyone, so a slip of the name could bring back someone who was removed.
      const { id, label, state } = await api.get<MemberView>(path`/members/${user}`, { group });
      if (state !== PENDING) throw commandError("not_pending", `${label} is not waiting. See who is: sealsync pending`);
      context.show(await api.call("PUT", path`/members/${id}`, { query: { group } }), `Approved ${label}.`);
    });

  const summary = "remove a user, or turn away one who is pending";
  withEndingOptions(define(program, "remove <user>", summary, "remove bob", "remove sam#1f2e3d4c"))
    .addOption(groupOption("only from this group"))
    .action(async (user: string, flags: ChangeFlags) => {
      const { network } = await context.network();
      await applyChanges(
        context,
        flags,
        [{ do: "remove", user }],
        `Removed ${user} from ${flags.group ?? network.name}.`,
      );
    });

  registerHolds(program, context);

  define(program, "audit", "show who admitted, promoted or removed whom", "audit", "audit --group ops")
    .addOption(groupOption())
    .action(async ({ group }: GroupFlag) => {
      const { api } = await context.network();
      const reply = await api.get<{ entries: AuditView[] }>("/audit", { group });
      context.show(reply, () => {
        for (const { created_at, by, summary, skipped } of reply.entries) {
          const outcome = skipped ? styled("yellow", `  (skipped: ${skipped})`) : "";
          out.line(dim(dateAndTime(created_at)), "  ", bold(by.label), " ", summary, outcome);
        }
      });
    });
}

/** A hold in the network also bears on each of its groups. */
async function holdsIn(api: Client, main: string, group: string | undefined): Promise<HoldView[]> {
  const { holds } = await api.get<{ holds: HoldView[] }>("/holds");
  const id = group === undefined || holds.length === 0 ? main : (await api.get<GroupView>(path`/groups/${group}`)).id;
  return holds.filter((hold) => hold.group === id || hold.group === main);
}

function markOf(holds: HoldView[]): string {
  const held = holds.filter((hold) => hold.held);
  if (held.length > 0) return held.every(({ device }) => device) ? "a device is held" : "held: gets no keys";
  return holds.length > 0 ? "removal overturned" : "";
}

function printPending(members: MemberView[]): void {
  out.table(
    ["NAME", "ID", "FINGERPRINT"],
    members.map(({ id, label, fingerprint }) => [bold(label), shortId(id), fingerprint]),
  );
  err.line(dim('Admit one with "sealsync approve NAME", or turn one away with "sealsync remove NAME".'));
}
