/** `holds` and `release`. */
import type { Command } from "commander";
import type { HoldView } from "../../peer/departures/api.ts";
import type { GroupView } from "../../peer/views.ts";
import { argumentFor } from "../../shell-word.ts";
import type { Context } from "../context.ts";
import { define, type GroupFlag, groupOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { shortId } from "../format.ts";
import { dim, out } from "../terminal.ts";
import { nonEmpty } from "../values.ts";

export function registerHolds(program: Command, context: Context): void {
  define(program, "holds", "list the overturned removals that wait for an answer", "holds").action(() =>
    listHolds(context),
  );

  const summary = "let someone whose removal was overturned stay, with the keys that were withheld";
  define(program, "release [user]", summary, "release eve", "release --by bob")
    .option("--by <user>", "all whom this user removed", nonEmpty)
    .addOption(groupOption("only in this group"))
    .action(async (user: string | undefined, { by, group }: GroupFlag & { by?: string }) => {
      if (user === undefined && by === undefined) {
        throw commandError("usage", `Name a user, or a remover with --by. See who is held: ${context.sealsync} holds`);
      }
      const { api } = await context.network();
      const reply = await api.post<{ released: HoldView[] }>("/holds/release", { user, by, group });
      const names = new Set(reply.released.map(subjectOf));
      context.show(reply, `Released ${[...names].join(", ")}. The keys that were withheld are on their way.`);
    });
}

const subjectOf = ({ user, device }: HoldView): string =>
  device ? `device ${shortId(device)} of ${user.label}` : user.label;

async function listHolds(context: Context): Promise<void> {
  const { network, api } = await context.network();
  const reply = await api.get<{ holds: HoldView[] }>("/holds");
  if (context.flags.json || reply.holds.length === 0) return context.show(reply, "No removal waits for an answer.");
  const { groups } = await api.get<{ groups: GroupView[] }>("/groups");
  for (const { summary, user, device, group, may_release } of reply.holds) {
    out.line(summary);
    if (!may_release) {
      out.line(dim(`  ${device ? `An older device of ${user.label}` : "An admin"} can answer.`));
      continue;
    }
    const name = groups.find(({ id }) => id === group)?.name ?? "";
    const who =
      argumentFor(user.label, user.user) + (group === network.id ? "" : ` --group ${argumentFor(name, group)}`);
    const removal = device ? `devices remove ${shortId(device)}` : `remove ${who}`;
    const answers = [
      [dim("To remove again:"), `${context.sealsync} ${removal}`],
      [dim("To let stay:"), `${context.sealsync} release ${who}`],
    ];
    out.table(undefined, answers, "  ");
  }
}
