/** Loads each script into its shell, and asks what it offers. */
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { createProgram } from "../../dist/src/cli/program.js";
import { scratch, sealsync } from "../daemon/device.ts";

const cwd = join(scratch, "work");
mkdirSync(join(cwd, "reports"), { recursive: true });
writeFileSync(join(cwd, "report one.pdf"), "");

/** Programs that print, for each line on standard input, the offers and then a line of dashes. */
const ASKERS = {
  bash: `source ../bash
    while IFS= read -r line; do
      read -ra COMP_WORDS <<<"$(sed 's/[=:]/ & /g' <<<"$line")"
      [[ $line == *" " ]] && COMP_WORDS+=("")
      COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
      _sealsync; printf '%s\\n' "\${COMPREPLY[@]}" ---
    done`,
  // zsh completes only in its line editor, so it is typed to, and what it is about to offer is noted.
  zsh: `zmodload zsh/zpty; zpty shell zsh -f -i
    zpty -w shell 'autoload -U compinit; compinit -u -D; source ../zsh; PS1=; unsetopt auto_list'
    zpty -w shell 'compadd() { local -a got; (( \${@[(I)-[DOA]]} )) || builtin compadd -O got "$@"; print -rl -- \${(Q)got} >>../offers; builtin compadd "$@" }'
    zpty -w shell 'ask() { zle complete-word; print -- --- >>../offers; BUFFER=; print ASK""ED }; zle -N ask; bindkey "^I" ask; print REA""DY'
    zpty -r shell seen '*READY*'
    while IFS= read -r line; do zpty -wn shell "$line"$'\\t'; zpty -r shell seen '*ASKED*'; done
    zpty -d shell; cat ../offers; rm ../offers`,
  fish: "source ../fish; while read -l line; complete -C $line; echo ---; end",
};

const under = (parent, path) =>
  parent.commands.flatMap((command) => {
    const words = `${path} ${command.name()}`;
    return [{ command, path, words }, ...under(command, words)];
  });

describe.for(Object.entries(ASKERS))("%s", ([shell, asker]) => {
  const isInstalled = process.platform !== "win32" && !spawnSync(shell, ["--version"]).error;

  function offers(lines) {
    const options = { cwd, input: `${lines.join("\n")}\n`, env: { PATH: process.env.PATH, HOME: scratch } };
    const { stdout, stderr } = spawnSync(shell, ["-c", asker], { ...options, encoding: "utf8", timeout: 100_000 });
    expect(stderr).toBe("");
    const wordsIn = (answer) => answer.split("\n").map((line) => line.replace(/^--[\w-]+=|\/?(\t.*)?$/g, ""));
    return stdout.split(/^---\n/m).map((answer) => [...new Set(wordsIn(answer))].filter(Boolean).sort());
  }

  beforeAll(async () => writeFileSync(join(scratch, shell), (await sealsync(["completion", shell])).stdout));

  test.runIf(isInstalled)("offers every command and every flag", () => {
    const wanted = under(createProgram(), "sealsync").flatMap(({ command, path, words }) => [
      [`${path} ${command.name().slice(0, 2)}`, [command.name()]],
      [`${words} --`, [...command.options.filter(({ hidden }) => !hidden).map(({ long }) => long), "--dir", "--help"]],
    ]);
    const offered = offers(wanted.map(([line]) => line));
    for (const [at, [line, words]] of wanted.entries())
      expect(offered[at], line).toEqual(expect.arrayContaining(words));
  });

  test.runIf(isInstalled)("knows values, files and aliases, and what is only text", () => {
    const cases = {
      "sealsync --dir status servi": ["service"],
      "sealsync --json service un": ["uninstall"],
      "sealsync help servi": ["service"],
      "sealsync webhook remo": ["remove"],
      "sealsync start --api 127.0.0.1:80 --log-level ": ["debug", "error", "info", "warn"],
      "sealsync start --log-level=wa": ["warn"],
      "sealsync --dir=here completion ": ["bash", "fish", "zsh"],
      "sealsync completion bash ": [],
      "sealsync files send rep": ["report one.pdf", "reports"],
      "sealsync status --dir rep": ["reports"],
      "sealsync send rep": [],
      "sealsync send -- --": [],
      "sealsync log --group ": [],
    };
    const offered = offers(Object.keys(cases));
    expect(Object.fromEntries(Object.keys(cases).map((line, at) => [line, offered[at]]))).toEqual(cases);
  });
});
