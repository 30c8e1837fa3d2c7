/**
 * Turns the commands into one table of answers, which each shell's script carries. So a Tab starts no process, and a
 * new command or flag is completed with no change here. PATH is a command's words, such as `sealsync files send`.
 *
 *   enter PATH WORD   the command that WORD names under PATH
 *   commands PATH     the commands under it, each as `name:summary`
 *   flags PATH        its own flags, likewise
 *   value PATH FLAG   what FLAG takes, if it takes anything
 *   argument PATH N   what its Nth argument is, where `any` stands for those of a list
 *
 * What is taken is `file`, `folder`, `text`, or `choice` and then the choices.
 */
import type { Argument, Command, Option } from "commander";

export type Table = [question: string, answer: string[]][];

export function tableOf(command: Command, path = command.name()): Table {
  const help = command.createHelp();
  const listed = help.visibleCommands(command);
  // A family such as `groups`, given alone, runs its `list`.
  const list = command.commands.filter((child) => child.name() === "list");
  const options = [command, ...list].flatMap((each) => each.options.filter(({ hidden }) => !hidden));
  const flags = command.parent ? options : help.visibleOptions(command);
  const table: Table = [
    [`commands ${path}`, listed.map((child) => `${child.name()}:${child.description()}`)],
    [`flags ${path}`, flags.map(({ long, short, description }) => `${long ?? short}:${description}`)],
    ...options.flatMap((option) => valuesOf(option, path)),
    ...command.registeredArguments.flatMap((argument, at): Table => {
      const taken = takenBy(argument.name(), argument);
      return taken[0] === "text" ? [] : [[`argument ${path} ${argument.variadic ? "any" : at + 1}`, taken]];
    }),
    ...command.commands.flatMap((child): Table => {
      const below = `${path} ${child.name()}`;
      const names = [child.name(), ...child.aliases()];
      return [...names.map((name): Table[0] => [`enter ${path} ${name}`, [below]]), ...tableOf(child, below)];
    }),
  ];
  return table.filter(([, answer]) => answer.length > 0);
}

function valuesOf(option: Option, path: string): Table {
  const [, placeholder] = /<(.+)>/.exec(option.flags) ?? [];
  if (!placeholder) return [];
  const spellings = [option.long, option.short].filter((flag) => flag !== undefined);
  return spellings.map((flag) => [`value ${path} ${flag}`, takenBy(placeholder, option)]);
}

/** Goes by the placeholder in the usage, such as `<preset_or_file>`. */
function takenBy(placeholder: string, { argChoices }: Argument | Option): string[] {
  if (argChoices) return ["choice", ...argChoices];
  if (/(^|_)(file|path)(_|$)/.test(placeholder)) return ["file"];
  return [placeholder === "dir" ? "folder" : "text"];
}
