/** `rules`. */
import type { Command } from "commander";
import type { RulesView } from "../../peer/departures/api.ts";
import type { Context } from "../context.ts";
import { define, withExamples } from "../define.ts";
import { shortId } from "../format.ts";
import { dim, err, factRows, out, styled } from "../terminal.ts";

export function registerRules(program: Command, context: Context): void {
  const summary = "show which rules the network is on and who lags, or move it to this version's";
  const family = define(program, "rules", summary, "rules", "rules move");
  const show = family.command("show", { isDefault: true }).description("show the rules in force, and who lags");
  withExamples(show, ["rules show"]).action(async () => {
    const { network, api } = await context.network();
    const reply = await api.get<RulesView>("/rules");
    context.show(reply, () => printRules(context, network.name, reply));
  });

  define(family, "move", "move the network to this version's rules, for good", "rules move", "rules move --force")
    .option("--force", "though some devices lag; they get no more keys until they are updated")
    .action(async ({ force }: { force?: boolean }) => {
      const { network, api } = await context.network();
      const reply = await api.post<RulesView>("/rules", { force });
      const verb = reply.rules === network.rules ? "is already on" : "has moved to";
      context.show(reply, `${network.name} ${verb} rules ${reply.rules}.`);
      const left = reply.lagging.map(describeLagging).join("; ");
      if (left) err.line(styled("yellow", `Given no keys until updated: ${left}.`));
    });
}

const describeLagging = ({ user, device, rules }: RulesView["lagging"][number]): string =>
  `${user.label}, on device ${shortId(device)} (rules ${rules})`;

function printRules(context: Context, name: string, { rules, newest, lagging, older_invites }: RulesView): void {
  const knows = rules === newest ? ", the newest that this version knows." : `. This version knows rules ${newest}.`;
  out.line(`${name} is on rules ${rules}${knows}`);
  const isBehind = rules < newest;
  const facts = {
    "not updated": lagging.map(describeLagging),
    "older invite": isBehind ? older_invites.map(shortId) : [],
  };
  out.table(undefined, factRows(facts), "  ");
  const command = `${context.sealsync} rules move`;
  if (rules > newest) err.line(styled("yellow", "Update Sealsync. Until then this device writes nothing."));
  else if (!isBehind && lagging.length > 0) err.line(dim("These devices get no keys until they are updated."));
  else if (lagging.length > 0) {
    err.line(dim(`It can move on once these are updated. To leave them behind, an admin runs: ${command} --force`));
  } else if (isBehind) err.line(dim(`An older device can still join. To end that, an admin runs: ${command}`));
}
