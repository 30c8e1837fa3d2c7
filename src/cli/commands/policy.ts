/** `policy check`, which needs no daemon. */
import type { Command } from "commander";
import type { Context } from "../context.ts";
import { readPolicy } from "../data-file.ts";
import { define } from "../define.ts";
import { dim, out } from "../terminal.ts";

export function registerPolicy(program: Command, context: Context): void {
  const policy = define(program, "policy", "check a policy", "policy check club.yaml");
  const summary = "check a policy, and show who may do what under it";
  define(policy, "check <preset_or_file>", summary, "policy check club.yaml", "policy check team").action(
    async (source: string) => {
      const [{ resolvePolicy }, { describePolicy }] = await Promise.all([
        import("../../auth/presets.ts"),
        import("../../auth/table.ts"),
      ]);
      const table = describePolicy(resolvePolicy(await readPolicy(source)));
      context.show(table, () => {
        const rows = table.rows.map(({ event, cells }) => [event, ...cells.map((cell) => cell || dim("-"))]);
        out.table(["EVENT", ...table.columns], rows);
        out.line();
        out.line(
          dim("C create, R read, U update, D delete, P push, N notify. A leading _ denies, whatever else allows."),
        );
      });
    },
  );
}
