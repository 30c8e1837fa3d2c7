import { type Command, Option } from "commander";
import { nonEmpty } from "./values.ts";

/** Adds a command. The type demands an example, which is given without the leading `sealsync`. */
export function define(parent: Command, usage: string, summary: string, ...examples: [string, ...string[]]): Command {
  return withExamples(parent.command(usage).description(summary), examples);
}

/** Adds a command that holds others and, given alone, runs the `list` that is returned with it. */
export function defineListing(parent: Command, name: string, summary: string, ...examples: [string, ...string[]]) {
  const family = define(parent, name, summary, ...examples);
  const list = family.command("list", { isDefault: true }).description(`list the ${name}`);
  return { family, list: withExamples(list, [`${name} list`]) };
}

export function withExamples(command: Command, examples: string[]): Command {
  const heading = examples.length === 1 ? "Example" : "Examples";
  return command.addHelpText(
    "after",
    `\n${heading}:\n${examples.map((example) => `  sealsync ${example}`).join("\n")}`,
  );
}

export interface GroupFlag {
  group?: string;
}

export const groupOption = (meaning = "in this group, and not the network itself"): Option =>
  new Option("--group <group>", meaning).argParser(nonEmpty);

export const yesOption = (): Option => new Option("-y, --yes", "do not ask for confirmation");

export interface FilterFlags extends GroupFlag {
  author?: string;
  type?: string;
  tag?: string;
}

/** The options by which the commands that read events choose among them. */
export const withFilters = (command: Command): Command =>
  command
    .addOption(groupOption("only this group; main is the network itself, and @USER a direct conversation"))
    .option("--author <user>", "only this user's")
    .option("--type <type>", "only events of this type")
    .option("--tag <tag>", "only events with this tag");
