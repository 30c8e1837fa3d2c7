import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { expect } from "vitest";
import { BIN, until } from "../daemon/device.ts";

export const hasTerminals = spawnSync("script", ["--version"], { encoding: "utf8" }).stdout?.includes("util-linux");

/** Runs a command on a terminal of its own, and types each answer once its question is there. */
export async function atTerminal(device, command, answers) {
  const line = `"${process.execPath}" "${BIN}" --dir "${device.folder}" ${command}`;
  const child = spawn("script", ["--quiet", "--return", "--command", line, "/dev/null"]);
  const closed = once(child, "close");
  let screen = "";
  child.stdout.setEncoding("utf8").on("data", (text) => {
    screen += text;
  });
  for (const [question, answer] of answers) {
    await until(() => expect(screen).toContain(question));
    child.stdin.write(answer);
  }
  return { code: (await closed)[0], screen };
}
