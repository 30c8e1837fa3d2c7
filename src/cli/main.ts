#!/usr/bin/env node
/** The `sealsync` command. Whatever is slow to load is imported by the command that needs it. */
import { CommanderError } from "commander";
import { commandError, EXIT_USAGE, toFailure } from "./errors.ts";
import { createProgram } from "./program.ts";
import { failWith, out } from "./terminal.ts";

const program = createProgram();
try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) report(error);
  else if (error.exitCode === 0) process.exitCode = 0;
  // With no command, commander has shown the help in place of a message.
  else if (error.code === "commander.help") process.exitCode = EXIT_USAGE;
  else report(commandError("usage", usageMessage(error)));
}

function usageMessage({ message }: CommanderError): string {
  const [cause = "", suggestion = "Add --help for the usage and an example."] = message
    .replace(/^error: /, "")
    .split("\n");
  return `${cause.charAt(0).toUpperCase()}${cause.slice(1).replace(/\.?$/, ".")}\n${suggestion}`;
}

function report(error: unknown): void {
  const { code, message, exitCode } = toFailure(error);
  if (program.opts().json) out.json({ error: { code, message } });
  failWith(message, exitCode);
}
