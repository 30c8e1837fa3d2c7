/** No real manager is told anything: the home is a scratch folder, and the path has only stand-ins. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { readContact } from "../../src/daemon/contact.ts";
import { BIN, Device, scratch, sealsync, TCP } from "../daemon/device.ts";

/** Notes each call. Asked to start, it runs the words that stand in the service's file. */
const STAND_IN = `#!${process.execPath}
const fs = require("node:fs");
const { HOME, REFUSE } = process.env;
const call = [process.argv[1].split("/").at(-1), ...process.argv.slice(2)].join(" ");
fs.appendFileSync(HOME + "/calls", call + "\\n");
if (REFUSE && call.includes(REFUSE)) { console.error("Failed to connect to bus"); process.exit(1); }
if (/ (restart|bootstrap|\\/Run) /.test(call)) {
  const file = HOME + "/" + fs.readdirSync(HOME, { recursive: true }).find((path) => /\\.(service|plist|xml)$/.test(path));
  const text = fs.readFileSync(file, file.endsWith("xml") ? "utf16le" : "utf8");
  const [command] = /ExecStart=.*|<array>[^]*<\\/array>|<Exec>[^]*<\\/Exec>/.exec(text);
  const [program, ...words] = [...command.matchAll(/(?:"|<string>)(.*?)(?:"|<\\/string>)/g)].map(([, word]) => word);
  require("node:child_process").spawn(program, words, { detached: true, stdio: "ignore" }).unref();
}`;

let homes = 0;

function account(platform = "linux", { tools = ["systemctl", "launchctl", "schtasks"], name = "my data" } = {}) {
  const home = join(scratch, `home-${++homes}`);
  const folder = join(home, name);
  for (const path of [folder, join(home, "bin")]) mkdirSync(path, { recursive: true });
  writeFileSync(join(folder, "config.yaml"), `listen: ${TCP}\nmdns: false\n`);
  for (const tool of tools) writeFileSync(join(home, "bin", tool), STAND_IN, { mode: 0o755 });
  onTestFinished(() => void (readContact(folder) && process.kill(readContact(folder).pid, "SIGKILL")));

  const env = { HOME: home, PATH: join(home, "bin"), XDG_CONFIG_HOME: "", LOCALAPPDATA: home, USERNAME: "sam" };
  const node = ["--import", `data:text/javascript,Object.defineProperty(process,"platform",{value:"${platform}"})`];
  const service = (words, more) => sealsync(["--dir", folder, "service", ...words], { node, env: { ...env, ...more } });
  return {
    home,
    folder,
    service,
    async json(...words) {
      const { code, stdout, stderr } = await service([...words, "--json"]);
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    },
    /** Since the last look. */
    calls() {
      const path = join(home, "calls");
      const text = existsSync(path) ? readFileSync(path, "utf8") : "";
      rmSync(path, { force: true });
      return text
        .replace(/sealsync-\w{8}/g, "NAME")
        .replaceAll(home, "~")
        .replace(/gui\/\d+/g, "gui/UID");
    },
  };
}

const refusal = (code, text) => ({ code, stderr: expect.stringContaining(text) });
const hasAnalyser = !spawnSync("systemd-analyze", ["--version"]).error;

describe.skipIf(process.platform === "win32")("service", () => {
  test.each([
    ["linux", /daemon-reload\n.* enable NAME.service\n.*\n.* restart NAME.service/, "disable --now NAME.service"],
    ["darwin", /bootstrap gui\/UID ~\/Library\/LaunchAgents\/local.NAME.plist/, "bootout gui/UID/local.NAME"],
    ["win32", /\/Create \/TN NAME for sam \/XML ~.*NAME.xml \/F\n.* \/Run/, "/Delete /TN NAME for sam /F"],
  ])(
    "on %s writes what it printed, which starts the daemon, and removes it again",
    async (platform, adding, removing) => {
      const { json, calls, folder } = account(platform);
      const { path, text } = await json("install", "--print");
      expect([existsSync(path), calls()]).toEqual([false, ""]);

      expect(await json("install")).toEqual({ path, installed: true, enabled: true, current: true, running: true });
      expect(readFileSync(path, platform === "win32" ? "utf16le" : "utf8")).toBe(
        platform === "win32" ? `\uFEFF${text}` : text,
      );
      expect(calls()).toMatch(adding);
      expect(existsSync(join(folder, "daemon.log"))).toBe(platform !== "linux");

      await json("install");
      expect(calls()).not.toMatch(/restart|bootout|\/Run/);

      expect(await json("uninstall")).toMatchObject({ installed: false });
      expect(calls()).toContain(removing);
      expect([existsSync(path), existsSync(join(folder, "sealsync.db"))]).toEqual([false, true]);
    },
  );

  test.runIf(hasAnalyser)(
    "writes a unit that systemd finds sound, and from which it reads an odd path whole",
    async () => {
      const { json, home } = account("linux", { name: `100%h "of" $HOME\\n; ü` });
      const unit = join(home, "sealsync.service");
      writeFileSync(unit, (await json("install", "--print")).text);
      const verify = (more) =>
        spawnSync("systemd-analyze", ["--user", "verify", unit], {
          env: { PATH: process.env.PATH, HOME: home, XDG_RUNTIME_DIR: home, ...more },
          encoding: "utf8",
        });
      expect(verify()).toMatchObject({ status: 0, stderr: "" });
      // As it shows it, quoted for a shell. It halves the dollars at the start.
      const word = String.raw`"${home}/100%h \"of\" \$\$HOME\\n; ü"`;
      expect(verify({ SYSTEMD_LOG_LEVEL: "debug" }).stdout).toContain(`${BIN} --dir ${word} start`);
    },
  );

  test.each(["darwin", "win32"])("on %s keeps a path from being read as XML", async (platform) => {
    const { text } = await account(platform, { name: "R&D <new>" }).json("install", "--print");
    expect(text).toContain("R&#38;D &#60;new&#62;");
  });

  test("leaves nothing where there is no manager, or it refuses", async () => {
    const [bare, refusing] = [account("linux", { tools: [] }), account()];
    expect(await bare.service(["install"])).toMatchObject(refusal(1, "This system has no systemctl."));
    expect(await refusing.service(["install"], { REFUSE: "enable" })).toMatchObject(refusal(1, "connect to bus"));
    for (const { json } of [bare, refusing]) expect(await json("status")).toMatchObject({ installed: false });
    expect(await account("freebsd").service(["install"])).toMatchObject(refusal(1, "no service manager"));
  });

  test("tells of a unit that is outdated or disabled, and never touches one that somebody else wrote", async () => {
    const { json, service } = account();
    const { path, text } = await json("install", "--print");
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text.replace(process.execPath, "/gone/node"));
    expect((await service(["status"], { REFUSE: "is-enabled" })).stdout).toMatch(/does not start.*\noutdated/);

    writeFileSync(path, "[Service]\n");
    for (const verb of ["install", "uninstall"])
      expect(await service([verb])).toMatchObject(refusal(1, "not written by"));
    expect(readFileSync(path, "utf8")).toBe("[Service]\n");
  });

  test("is refused where the daemon could not start with nobody there", async () => {
    const { service, folder, home, calls } = account();
    writeFileSync(join(home, "secret"), "open sesame");
    const alice = Object.assign(new Device("alice"), { folder });
    await alice.start({ flags: ["--passphrase-file", join(home, "secret")] });
    await alice.stop();
    for (const [config, cause] of [
      ["", "has a passphrase"],
      ["passphrase-file: absent", "no such file"],
      ["quota: lots", "line 1"],
      ["detach: true", "detaches"],
    ]) {
      writeFileSync(join(folder, "config.yaml"), config);
      expect(await service(["install"])).toMatchObject(refusal(2, cause));
    }
    expect(await account("linux", { name: "a\nb" }).service(["install"])).toMatchObject(
      refusal(1, "control character"),
    );
    expect(calls()).toBe("");
  });
});
