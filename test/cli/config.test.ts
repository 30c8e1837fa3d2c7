import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { expect, test } from "vitest";
import { registerDaemon } from "../../src/cli/commands/daemon.ts";
import { applyConfig } from "../../src/cli/config.ts";
import { Context } from "../../src/cli/context.ts";
import { size } from "../../src/cli/values.ts";
import { Device, scratch } from "../daemon/device.ts";

const path = join(scratch, "settings.yaml");

/** What `start` would go by. */
function settings(content, flags = []) {
  const program = new Command();
  registerDaemon(program, new Context(program));
  const start = program.commands.find((command) => command.name() === "start");
  start.parseOptions(flags);
  writeFileSync(path, content);
  applyConfig(start, path);
  return start.opts();
}

const EXAMPLE = `# Für den Keller
listen:
  - /ip4/127.0.0.1/tcp/4001
  - /ip6/::1/tcp/4002/ws
api: 127.0.0.1:7420
mdns: false
quota: 2GiB   # each
purge-grace: 2h
passphrase-file: secret.txt
log-level: warn
`;

test("a config file has the flags' names and values, however it was saved", () => {
  const windows = `\uFEFF${EXAMPLE.replaceAll("\n", "\r\n")}`;
  const utf16 = () => Buffer.from(windows, "utf16le");
  for (const content of [EXAMPLE, EXAMPLE.trim(), windows, utf16(), utf16().swap16()]) {
    expect(settings(content)).toMatchObject({
      listen: ["/ip4/127.0.0.1/tcp/4001", "/ip6/::1/tcp/4002/ws"],
      api: { host: "127.0.0.1", port: 7420 },
      mdns: false,
      quota: 2 ** 31,
      purgeGrace: 7_200_000,
      passphraseFile: join(scratch, "secret.txt"),
      logLevel: "warn",
    });
  }
  expect(settings('{\n\t"no-mdns": true,\n\t"quota": 5000\n}')).toMatchObject({ mdns: false, quota: 5000 });
  for (const empty of ["", "# nothing yet\n", "---\n"]) expect(settings(empty).logLevel).toBe("info");
});

test("a flag wins over the file, and replaces a whole list", () => {
  expect(settings(EXAMPLE, ["--mdns", "--listen", "/ip4/127.0.0.1/tcp/1", "--log-level", "info"])).toMatchObject({
    mdns: true,
    listen: ["/ip4/127.0.0.1/tcp/1"],
    logLevel: "info",
    quota: 2 ** 31,
  });
});

test.each([
  ["quota: 1GB\npurge_grace: 2h", 'line 2: "purge_grace" is not a setting'],
  ["\n\nquota: lots", "line 3: quota: Give a size"],
  ["quota:", "line 1: quota: Give one value"],
  ["quota: [1GB, 2GB]", "line 1: quota: Give one value"],
  ["listen: []", "line 1: listen: Give at least one"],
  ["listen:\n  - /ip4/127.0.0.1/tcp/1\n  - 0.0.0.0:4001", "line 3: listen: 0.0.0.0:4001 is not an address"],
  ["mdns: maybe", "line 1: mdns: Give true or false"],
  ["log-level: loud", "line 1: log-level: Allowed choices are debug"],
  ["quota: 1GB\nquota: 2GB", "line 2: this is not valid YAML"],
  ["# settings\nquota = 1GB", 'line 2: write each setting as "name: value"'],
  ["config: other.yaml", 'line 1: "config" is not a setting'],
])("%j is refused with its file and line", (content, message) => {
  expect(() => settings(content, ["--quota", "1MB"])).toThrow(`${path}, ${message}`);
});

test("sizes are decimal or binary", () => {
  expect(["4096", "500MB", "1.5 gb", "2GiB", "10k"].map(size)).toEqual([4096, 5e8, 1.5e9, 2 ** 31, 10_000]);
  for (const text of ["0", "-1MB", "MB", "1iB", "1e9", "99999999TB"]) expect(() => size(text), text).toThrow();
});

test("a start reads the file in its folder, or the one that it is given", async () => {
  const alice = new Device("alice");
  mkdirSync(alice.folder);
  writeFileSync(join(alice.folder, "config.yaml"), "crypto: noble\n");
  await alice.start({ env: { SEALSYNC_CRYPTO: undefined } });
  expect((await alice.call("GET", "/v1/status")).crypto).toBe("noble");
  expect(await alice.try(["start", "--no-mdns", "--config", "absent.yaml"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("absent.yaml: there is no such file"),
  });
});
