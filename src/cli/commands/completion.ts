/** `completion`. */
import { Argument, type Command } from "commander";
import type { SCRIPTS } from "../completion/scripts.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { out } from "../terminal.ts";

type Shell = keyof typeof SCRIPTS;

export function registerCompletion(program: Command, context: Context): void {
  define(
    program,
    "completion",
    "print the script with which a shell completes commands and flags",
    "completion bash > ~/.local/share/bash-completion/completions/sealsync",
    "completion fish > ~/.config/fish/completions/sealsync.fish",
  )
    .addArgument(new Argument("<shell>").choices(["bash", "zsh", "fish"] satisfies Shell[]))
    .action(async (shell: Shell) => {
      const [{ SCRIPTS }, { tableOf }] = await Promise.all([
        import("../completion/scripts.ts"),
        import("../completion/table.ts"),
      ]);
      const script = SCRIPTS[shell](tableOf(program));
      context.show({ script }, () => out.paragraph(script));
    });
}
