/**
 * Types the manual's commands into a terminal, page by page, and wants each to succeed. Every page begins on a copy of
 * one device: Alice's, who shares the network team and its group ops with Bob. Lines that run neither `sealsync` nor
 * `curl` are left out. They administer the machine, or are benchmarks and scripts of the checkout.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { readContact } from "../../src/daemon/contact.ts";
import { BIN, Device, START, scratch, started, TCP, until } from "../daemon/device.ts";
import { receiver } from "../daemon/receiver.ts";
import { blocks, onLoopback } from "./examples.ts";

const IS_RUN = /^((npx )?sealsync|curl) /;
const SETS_VARIABLE = /^\w+=(\$\(.*\)|".*")$/;
/** These need a service manager, and are run against stand-ins by test/cli/service.test.ts. */
const IS_LEFT_OUT = /^sealsync service (install|uninstall|status)(?! --print)/;
const NEVER_ENDS = /--follow|--no-buffer/;
const ID = "1f2e3d4c";

const commandsOf = ({ language, code }) =>
  code
    .replaceAll("\\\n", "")
    .split("\n")
    .flatMap((line) => (language === "sh" ? line : language === "console" ? (/^\$ (.*)/.exec(line)?.[1] ?? []) : []))
    .map((line) => line.replace(/\s+# .*/, ""))
    .filter((line) => (IS_RUN.test(line) || SETS_VARIABLE.test(line)) && !IS_LEFT_OUT.test(line));

const pages = [...new Set(blocks.map(({ page }) => page))]
  .map((page) => [page, blocks.filter((block) => block.page === page).flatMap(commandsOf)])
  .filter(([, lines]) => lines.length > 0);

const firstBlock = (page, pattern) => blocks.find((block) => block.page === page && pattern.test(block.code)).code;

/**
 * What a page takes for granted beyond that: `before` prepares it, and `fill` replaces a line's placeholders. An
 * `unstaged` line names a user or group that is not there, and must get as far as the daemon's saying so.
 */
const NEEDS = {
  // Eve's removal was overturned, and the group lost its admins. test/departures/ tells those stories.
  "departures.md": { unstaged: /\b(eve|side)\b/ },
  "files.md": {
    async fill(line, desk) {
      if (line.includes("5a6b7c8d")) return line.replace("5a6b7c8d", /unshare (\w+)/.exec(desk.shown)[1]);
      return line.includes(ID) ? line.replace(ID, (await desk.json("files")).files[0].id) : line;
    },
  },
  "mailbox.md": {
    async fill(line, desk) {
      if (/--mailbox|mailbox link/.test(line)) return line.replace("sealsync", "sealsync --dir box");
      return line.replace("sealsync://…", () => /sealsync:\/\/\S+/.exec(desk.shown)[0]);
    },
  },
  "networking.md": {
    async fill(line) {
      if (!line.includes("connect")) return line;
      const [other] = await started("carol");
      return line.replace(/[\d.]+:\d+/, `127.0.0.1:${(await other.address()).split("/")[4]}`);
    },
  },
  "search.md": {
    async before(desk) {
      desk.save("notes.jsonl", firstBlock("search.md", /"greeting"/));
      await desk.type("sealsync export team.jsonl");
    },
  },
  "simulator.md": {
    before(desk) {
      mkdirSync(join(desk.folder, "scenarios"));
      for (const name of ["story.yaml", "scenarios/story.yaml"])
        desk.save(name, firstBlock("simulator.md", /^steps:/m));
    },
    fill: (line) => (/sim (run|explore)/.test(line) ? `${line.replace(/ --runs \d+/, "")} --runs 1` : line),
  },
  "webhooks.md": {
    async fill(line, desk) {
      if (line.includes("http://")) return line.replace(/http:\S+/, (await receiver()).url);
      return line.includes(ID) ? line.replace(ID, (await desk.json("webhooks")).webhooks[0].id) : line;
    },
  },
};

const original = new Device("alice");
const bin = join(scratch, "bin");
let messageId = "";

async function foundTeam() {
  const [bob] = await Promise.all([new Device("bob").start(), original.start()]);
  const team = await original.create("team");
  await bob.join(await original.invite(team));
  await original.run("groups", "create", "ops", "bob");
  await original.run("dm", "bob", "Hello");
  await bob.run("slots", "set", "status", "here", "--own");
  await original.send(team, ["The wifi password is on the fridge"]);
  messageId = (await original.call("GET", `${team}/events`)).events.at(-1).id;
  await until(() => original.run("slots", "get", "status", "--user", "bob"));
  await Promise.all([original.stop(), bob.stop()]);
  mkdirSync(bin);
  writeFileSync(join(bin, "sealsync"), `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n`, { mode: 0o755 });
}

/** A folder to work in, which is also the home, and a copy of Alice's device. */
class Desk {
  device = new Device("alice");
  folder = `${this.device.folder}-home`;
  /** What the last command printed. */
  shown = "";
  #variables = [];

  constructor() {
    cpSync(original.folder, this.device.folder, { recursive: true });
    mkdirSync(this.folder);
    for (const name of ["passphrase.txt", "secret.txt", "report.pdf"]) this.save(name, "a long secret");
    onTestFinished(() => {
      const folders = [this.device.folder, ...readdirSync(this.folder).map((name) => join(this.folder, name))];
      const running = folders.filter((folder) => existsSync(join(folder, "daemon.json"))).map(readContact);
      for (const contact of running) if (contact) process.kill(contact.pid, "SIGKILL");
    });
  }

  save(name, text) {
    writeFileSync(join(this.folder, name), text);
  }

  async json(...words) {
    await this.#startIfStopped();
    return JSON.parse(await this.device.run("--json", ...words));
  }

  /** Has the daemon running or stopped, as the line needs it. */
  async type(line) {
    if (SETS_VARIABLE.test(line)) return void this.#variables.push(line);
    const isOwn = !line.includes("--dir");
    if (!/^sealsync (--dir \S+ )?start\b/.test(line)) {
      if (isOwn && !/^sealsync (repair|sim|completion|service)\b/.test(line)) await this.#startIfStopped();
      return this.#run(line, NEVER_ENDS.test(line) && /\S/);
    }
    if (isOwn && readContact(this.device.folder)) await this.device.run("stop");
    const listen = line.includes("--listen") ? "" : ` --listen ${TCP}`;
    await this.#run(`${onLoopback(line)}${listen} --no-mdns`, !line.includes("--detach") && /is running/);
  }

  async #startIfStopped() {
    if (!readContact(this.device.folder)) await this.device.run(...START, "--detach");
  }

  /** Answers what is asked. A command that would go on is ended by Ctrl-C once it has shown `enough`. */
  async #run(line, enough) {
    const PATH = bin + delimiter + process.env.PATH;
    const env = { PATH, HOME: this.folder, SEALSYNC_DIR: this.device.folder, SHELL: "/bin/bash", BROWSER: "true" };
    const script = ["set -eo pipefail", ...this.#variables, line].join("\n");
    const terminal = spawn("script", ["-qec", script, "/dev/null"], {
      cwd: this.folder,
      env: { ...env, TERM: "dumb" },
    });
    onTestFinished(() => void terminal.kill("SIGKILL"));
    let isInterrupted = false;
    this.shown = "";
    terminal.stdin.on("error", () => {});
    terminal.stdout.setEncoding("utf8").on("data", (text) => {
      this.shown += text;
      if (/(passphrase|again): $/.test(this.shown)) terminal.stdin.write("a long secret\n");
      if (text.includes("[y/N]")) terminal.stdin.write("y\n");
      if (isInterrupted || !enough || !enough.test(this.shown)) return;
      isInterrupted = true;
      terminal.stdin.write("\x03");
    });
    const [code] = await once(terminal, "close");
    const report = `${line}\n${this.shown}`;
    expect(isInterrupted ? [0, 130] : [0], report).toContain(code);
    expect(this.shown, report).not.toMatch(/^error: |\{"error":|^curl: /m);
  }
}

describe.runIf(process.platform === "linux")("the manual", () => {
  beforeAll(foundTeam);

  test("has commands on many pages", () => expect(pages.length).toBeGreaterThan(10));

  test.for(pages)("has commands that work in %s", async ([page, lines], { skip }) => {
    const isInstalled = (tool) => process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, tool)));
    const missing = ["curl", "jq"].find((tool) => lines.join().includes(`${tool} `) && !isInstalled(tool));
    skip(missing !== undefined, `${missing} is not installed`);
    const { before, unstaged, fill = (line) => line } = NEEDS[page] ?? {};
    const desk = new Desk();
    await before?.(desk);
    for (const line of lines) {
      if (!unstaged?.test(line)) await desk.type((await fill(line, desk)).replace(/^npx /, "").replace(ID, messageId));
      else expect((await desk.device.try(line.split(" ").slice(1))).stderr).toMatch(/no (user|group) "(eve|side)"/);
    }
  });

  const KINDS_OF_FILE = [
    ["config file", /^(listen|api|mdns|quota|announce|mailbox):/m, "start --detach --config"],
    ["policy", /^states:/m, "policy check"],
    ["bundle", /^- \{ do:/m, "bundle"],
    ["scenario", /^peers:.*^steps:/ms, "sim run"],
  ];

  describe.each(KINDS_OF_FILE)("each %s", (_, pattern, command) => {
    const files = blocks.filter(({ language, code }) => language === "yaml" && pattern.test(code));

    test("is found", () => expect(files).not.toEqual([]));

    test.for(files)("works, as in $place", async ({ code }) => {
      const desk = new Desk();
      desk.save("example.yaml", onLoopback(code).replace(/(passphrase-file:) .*/, "$1 secret.txt"));
      await desk.type(`sealsync ${command} example.yaml`);
    });
  });
});
