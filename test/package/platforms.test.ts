/** What differs on Windows and macOS, tried here against a file system that keeps their rules. */
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { WebSocketServer } from "ws";
import { failureLines } from "../../sim/report/outcome.ts";
import { writeOutputFile } from "../../src/cli/output-file.ts";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { openDatabaseFile } from "../../src/daemon/database.ts";
import { openFolder } from "../../src/daemon/folder.ts";
import { platformFolder } from "../../src/daemon/paths.ts";
import { flushFolder, readJsonFile, replaceSecretFile, writeJsonFile } from "../../src/daemon/private-file.ts";
import { repairFolder } from "../../src/daemon/repair.ts";
import { restoreFolder } from "../../src/daemon/restore.ts";
import { RENAME_TRIES_MAX, WEBSOCKET_MESSAGE_BYTES_MAX } from "../../src/limits.ts";
import { Libp2pTransport } from "../../src/net/transport.ts";
import { shellWord } from "../../src/shell-word.ts";
import { scratch } from "../daemon/device.ts";

vi.mock("node:fs", async (original) => {
  const real = await original();
  return { ...real, ...Object.fromEntries(["fsyncSync", "renameSync", "rmSync"].map((f) => [f, vi.fn(real[f])])) };
});
const real = await vi.importActual("node:fs");
afterEach(() => vi.resetAllMocks());

const crypto = loadCrypto();
const failure = (code) => Object.assign(new Error(code), { code });
const failWith = (code) => () => {
  throw failure(code);
};
const newFolder = () => real.realpathSync(real.mkdtempSync(join(scratch, "folder-")));

test.each([
  ["linux", {}, "/home/al", "/home/al/.local/share/sealsync"],
  ["linux", { XDG_DATA_HOME: "/data" }, undefined, "/data/sealsync"],
  ["linux", { XDG_DATA_HOME: "data" }, "/home/al", "/home/al/.local/share/sealsync"],
  ["freebsd", { XDG_DATA_HOME: "" }, "/home/al", "/home/al/.local/share/sealsync"],
  ["darwin", { XDG_DATA_HOME: "/data" }, "/Users/al", "/Users/al/Library/Application Support/sealsync"],
  ["win32", { LOCALAPPDATA: "D:\\Local", APPDATA: "D:\\Roaming" }, undefined, "D:\\Local\\sealsync"],
  ["win32", {}, "C:\\Users\\al", "C:\\Users\\al\\AppData\\Local\\sealsync"],
])("the data folder on %s with %j", (platform, env, home, folder) => {
  expect(platformFolder(platform, env, home ? () => home : failWith("ENOENT"))).toBe(folder);
});

test("a path in advice is quoted for the platform's shell", () => {
  expect(shellWord("C:\\data\\al", "win32")).toBe("C:\\data\\al");
  expect(shellWord("C:\\Users\\Al O'Neil", "win32")).toBe(`"C:\\Users\\Al O'Neil"`);
  expect(shellWord("/data/al", "linux")).toBe("/data/al");
});

test("the command that replays a failed scenario can be pasted on Windows", () => {
  const platform = vi.spyOn(process, "platform", "get").mockReturnValue("win32");
  onTestFinished(() => platform.mockRestore());
  const failed = { failure: { check: "expectation", message: "", held: [] }, seed: 5 };
  const lines = failureLines({ ...failed, file: { path: "my scenarios\\a.yaml" } });
  expect(lines.at(-1)).toBe('replay: sealsync sim run "my scenarios\\a.yaml" --seed 5');
});

test.skipIf(process.platform === "win32")("a POSIX shell reads such a path back as it was", () => {
  const paths = ["/Users/al/Application Support", "/a\\b", "/it's", '/"$HOME"/`x`/*'];
  const script = `printf '%s\\n' ${paths.map((path) => shellWord(path, "darwin")).join(" ")}`;
  expect(execFileSync("sh", ["-c", script], { encoding: "utf8" }).trim().split("\n")).toEqual(paths);
});

test.skipIf(process.platform === "win32")(
  "a file system that flushes no folder is used, but not one that fails",
  () => {
    fs.fsyncSync.mockImplementationOnce(failWith("EINVAL")).mockImplementationOnce(failWith("EIO"));
    expect(() => flushFolder(scratch)).not.toThrow();
    expect(() => flushFolder(scratch)).toThrow("EIO");
  },
);

test("a commit asks macOS to empty the drive's cache", () => {
  const database = openDatabaseFile(join(newFolder(), "database"));
  onTestFinished(() => database.close());
  expect(database.prepare("PRAGMA fullfsync").get()).toEqual({ fullfsync: 1 });
});

// The stand-in finds this process's open files, SQLite's too, through Linux's list of them.
describe.runIf(process.platform === "linux")("where no open file is moved or removed, as on Windows", () => {
  const target = (link) => (real.existsSync(link) ? real.readlinkSync(link) : undefined);
  const isOpen = (path) => real.readdirSync("/proc/self/fd").some((fd) => target(`/proc/self/fd/${fd}`) === path);

  beforeEach(() => {
    const platform = vi.spyOn(process, "platform", "get").mockReturnValue("win32");
    fs.renameSync.mockImplementation((from, to) => {
      if (isOpen(from) || isOpen(to)) throw failure("EPERM");
      real.renameSync(from, to);
    });
    fs.rmSync.mockImplementation((path, options) => {
      if (isOpen(path)) throw failure("EBUSY");
      real.rmSync(path, options);
    });
    fs.fsyncSync.mockImplementation((file) => {
      if (real.fstatSync(file).isDirectory()) throw failure("EPERM");
      real.fsyncSync(file);
    });
    return () => platform.mockRestore();
  });

  test("a secret is replaced, though a scanner holds it for a moment", () => {
    const path = join(newFolder(), "secret");
    writeJsonFile(path, { secret: 1 });
    fs.renameSync.mockImplementationOnce(failWith("EBUSY")).mockImplementationOnce(failWith("EPERM"));
    replaceSecretFile(path, { secret: 2 });
    expect(readJsonFile(path)).toEqual({ secret: 2 });
  });

  test("a file that stays held is given up on, and keeps its contents", () => {
    const path = join(newFolder(), "held");
    real.writeFileSync(path, "old");
    const holder = real.openSync(path, "r");
    onTestFinished(() => real.closeSync(holder));
    expect(() => writeJsonFile(path, {})).toThrow("EPERM");
    expect(fs.renameSync).toHaveBeenCalledTimes(RENAME_TRIES_MAX);
    expect(real.readFileSync(path, "utf8")).toBe("old");
  });

  test("a command's output file gets its name, and a full disk leaves no draft", async () => {
    const folder = newFolder();
    const write = (name) =>
      writeOutputFile(join(folder, name), false, async function* () {
        yield "whole";
      });
    await write("saved");
    fs.fsyncSync.mockImplementationOnce(failWith("ENOSPC"));
    await expect(write("lost")).rejects.toMatchObject({ code: "no_space" });
    expect(real.readdirSync(folder)).toEqual(["saved"]);
  });

  test("a repair replaces the database", async () => {
    const folder = newFolder();
    const opened = await openFolder(folder, crypto);
    openDatabaseFile(opened.databasePath).close();
    opened.release();
    const { rebuilt } = await repairFolder(crypto, { folder, force: true, onProgress() {} });
    expect(real.existsSync(rebuilt.set_aside)).toBe(true);
  });

  test("a restore that fails tells its own cause, and leaves nothing", async () => {
    const folder = join(newFolder(), "new");
    const restoring = restoreFolder(crypto, { sections: failWith("ENOSPC") }, { folder, recoveryCodes: [] }, () => {});
    await expect(restoring).rejects.toMatchObject({ code: "no_space" });
    expect(real.existsSync(folder)).toBe(false);
  });
});

test("where Node has a WebSocket of its own, a dial keeps our bounds and the program keeps that one", async () => {
  const builtIn = class {};
  vi.stubGlobal("WebSocket", builtIn);
  onTestFinished(() => vi.unstubAllGlobals());
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => server.close());
  await once(server, "listening");
  const transport = await Libp2pTransport.open({ seed: randomBytes(32), listen: [], mdns: false, log() {} });
  onTestFinished(() => transport.stop());

  const connected = once(server, "connection");
  transport.dial({ addresses: [`/ip4/127.0.0.1/tcp/${server.address().port}/ws`] }, () => {});
  const [socket] = await connected;
  socket.send(Buffer.alloc(WEBSOCKET_MESSAGE_BYTES_MAX + 1));
  const [code] = await once(socket, "close");
  expect(code).toBe(1009);
  expect(globalThis.WebSocket).toBe(builtIn);
});
