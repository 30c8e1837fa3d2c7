/** Holds docs/cli.md to the built command. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createProgram } from "../../dist/src/cli/program.js";

const page = readFileSync("docs/cli.md", "utf8").replaceAll("\\|", "|");
const program = createProgram();

const under = (parent, path) =>
  parent.commands.flatMap((command) => {
    const words = [...path, command.name()];
    return [{ command, words }, ...under(command, words)];
  });
const commands = under(program, []);
const flagsOf = ({ options }) => options.map(({ long }) => long);
const flagsIn = (text) => text.match(/(?<![\w-])--[a-z][a-z-]*/g) ?? [];

/** The page says once that `list` may follow a command, and joins like commands: `roles grant|revoke`. */
function isNamedIn(text, words) {
  const pattern = words.filter((word) => word !== "list").map((word) => `([a-z|-]+\\|)?${word}(?![\\w-])[a-z|-]*`);
  return new RegExp(`^\\|[^\\n]*\`${pattern.join(" ")}`, "m").test(text);
}

/** With its two shorthands spelt out. */
const [filters] = /^The filters are .*/m.exec(page);
const sections = page.split(/^## /m).map((text) => text.replaceAll("FILTERS", filters).replaceAll("` *", "` --group"));

test("every command is in a table", () => {
  expect(commands.length).toBeGreaterThan(40);
  const lacking = commands.filter(({ words }) => !isNamedIn(page, words));
  expect(lacking.map(({ words }) => words.join(" "))).toEqual([]);
});

test("every flag is named in the section of its command", () => {
  const lacking = commands.flatMap(({ command, words }) => {
    const named = sections.filter((text) => isNamedIn(text, words)).flatMap(flagsIn);
    return flagsOf(command).flatMap((flag) => (named.includes(flag) ? [] : `${words.join(" ")} ${flag}`));
  });
  expect(lacking).toEqual([]);
  expect(flagsIn(page)).toEqual(expect.arrayContaining(flagsOf(program)));
});

test("every flag on the page exists", () => {
  const known = ["--help", ...flagsOf(program), ...commands.flatMap(({ command }) => flagsOf(command))];
  expect(flagsIn(page).filter((flag) => !known.includes(flag))).toEqual([]);
});
