/** `doctor`. */
import type { Command } from "commander";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import type { Finding } from "../doctor/finding.ts";
import { EXIT_FAILED } from "../errors.ts";
import { counted } from "../format.ts";
import { bold, out, type Style, styled, type Text } from "../terminal.ts";

const STYLES: Record<Finding["state"], Style> = { ok: "green", note: "yellow", problem: "red" };

export function registerDoctor(program: Command, context: Context): void {
  const summary = "check ports, multicast, clocks, the disk and the data folder, and say what to do";
  define(program, "doctor", summary, "doctor").action(async () => {
    const { examine } = await import("../doctor/examine.ts");
    const checks = await examine(context);
    const problems = checks.filter(({ state }) => state === "problem").length;
    context.show({ ok: problems === 0, checks }, () => {
      out.table(undefined, checks.flatMap(rowsOf));
      out.line();
      out.line(bold(problems === 0 ? "Found no problem." : `Found ${counted(problems, "problem")}.`));
    });
    if (problems > 0) process.exitCode = EXIT_FAILED;
  });
}

function rowsOf({ check, state, message, advice }: Finding): Text[][] {
  return [[styled(STYLES[state], state), check, message], ...(advice ? [["", "", advice]] : [])];
}
