/** Runs the README's walk-through through a shell, as it is written. */
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratch, TCP, until } from "../daemon/device.ts";

const PLACEHOLDER = "sealsync://…";
const WHO = { "# Alice": ["alice"], "# Bob": ["bob"], "# Either": ["alice", "bob"] };

/** The commands of the block that begins with "# Alice", each with who types it. */
function walkThrough() {
  const [, block] = /```sh\n(# Alice\b.*?)```/s.exec(readFileSync("README.md", "utf8"));
  let people = [];
  return block.split("\n").flatMap((line) => {
    if (line.startsWith("#")) people = WHO[/^# \w+/.exec(line)[0]];
    return /^[^#]/.test(line) ? { people, line } : [];
  });
}

/** A terminal on that person's device. It ends with the test, and so does all that it started. */
function type(person, line) {
  const own = { SEALSYNC_DIR: join(scratch, person), npm_config_cache: join(scratch, `${person}-npm`) };
  const env = { ...process.env, ...own, npm_config_offline: "true", npm_config_update_notifier: "false" };
  const shell = spawn("sh", ["-c", line], { env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const terminal = { stdout: "", stderr: "", code: undefined };
  for (const name of ["stdout", "stderr"])
    shell[name].setEncoding("utf8").on("data", (text) => (terminal[name] += text));
  terminal.closed = new Promise((resolve) => shell.on("close", resolve)).then((code) => (terminal.code = code));
  onTestFinished(async () => {
    if (terminal.code === undefined) process.kill(-shell.pid, "SIGKILL");
    await terminal.closed;
  });
  return terminal;
}

const shows = (terminal, text) => until(() => expect(terminal.stdout, terminal.stderr).toContain(text));

test.skipIf(process.platform === "win32")("the README gets two devices talking", async () => {
  const daemons = ["alice", "bob"].map((person) => type(person, `npm start -- --listen ${TCP} --no-mdns`));
  for (const daemon of daemons) await shows(daemon, "is running");

  let link = PLACEHOLDER;
  let message = "";
  const readers = new Set();
  const run = async (person, line) => {
    const terminal = type(person, line.replace(PLACEHOLDER, link));
    if (line.includes("--follow")) {
      expect(message).not.toBe("");
      await shows(terminal, message);
      return readers.add(person);
    }
    expect(await terminal.closed, `${person}: ${line}\n${terminal.stderr}`).toBe(0);
    if (line.includes("sealsync invite")) link = terminal.stdout.trim();
    message = /sealsync send "(.+?)"/.exec(line)?.[1] ?? message;
  };
  for (const { people, line } of walkThrough()) await Promise.all(people.map((person) => run(person, line)));
  expect(readers).toEqual(new Set(["alice", "bob"]));
});
