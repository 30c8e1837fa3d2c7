/** Writes and removes the service of a data folder, and tells the platform's manager. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { codeOf } from "../../daemon/errors.ts";
import { platformFolder } from "../../daemon/paths.ts";
import { SERVICE_MANAGER_MS_MAX } from "../../limits.ts";
import { commandError } from "../errors.ts";
import { escapeUnsafe } from "../terminal.ts";
import { launchdService } from "./launchd.ts";
import { MARK, type Place, type Service, type Step } from "./manager.ts";
import { systemdService } from "./systemd.ts";
import { scheduledTask } from "./task-scheduler.ts";

const MANAGERS: Partial<Record<NodeJS.Platform, (place: Place) => Service>> = {
  linux: systemdService,
  darwin: launchdService,
  win32: scheduledTask,
};

/** Package managers keep these links, while the file behind them changes its path at each update. */
const LASTING_NODES = ["/opt/homebrew/bin/node", "/home/linuxbrew/.linuxbrew/bin/node", "/usr/local/bin/node"];

const MAIN = fileURLToPath(new URL("../main.js", import.meta.url));
const BYTE_ORDER_MARK = "\uFEFF";
const BY_HAND = 'Or have your system run "sealsync start" by other means.';

const failure = (message: string) => commandError("service_failed", message);

/** Each data folder has a service of its own. */
export function serviceOf(folder: string): Service {
  const { platform, env, execPath } = process;
  const manager = MANAGERS[platform];
  if (!manager) throw failure(`Sealsync knows no service manager on ${platform}.\nHave yours run: sealsync start`);
  const node = LASTING_NODES.find((path) => existsSync(path) && realpathSync(path) === execPath) ?? execPath;
  const start: Place["start"] = [node, MAIN, "--dir", folder, "start"];
  const unsafe = start.find((word) => escapeUnsafe(word) !== word);
  if (unsafe) throw failure(`A service cannot name ${JSON.stringify(unsafe)}, which has a control character.`);

  const isUsual = folder === platformFolder(platform, env, homedir);
  const name = isUsual ? "sealsync" : `sealsync-${createHash("sha256").update(folder).digest("hex").slice(0, 8)}`;
  return manager({ name, start, home: homedir(), env, uid: process.getuid?.() });
}

export interface Installation {
  installed: boolean;
  /** Whether it starts at login. */
  enabled: boolean;
  /** Whether the file is what `install` would write now. It is not once Node or Sealsync has moved. */
  current: boolean;
}

export function installationOf(service: Service): Installation {
  const text = installedText(service);
  if (text === undefined) return { installed: false, enabled: false, current: false };
  return {
    installed: true,
    enabled: !service.isEnabled || !faultOf(service.isEnabled),
    current: text === service.text,
  };
}

/** If the manager refuses, the file is put back as it was. */
export function install(service: Service): void {
  if (/[\\/]_npx[\\/]/.test(MAIN)) {
    throw failure("This copy of Sealsync is in the cache of npx, which does not last.\nInstall Sealsync first.");
  }
  const before = installedText(service);
  write(service, service.text);
  try {
    run(service.enable);
  } catch (error) {
    write(service, before);
    throw error;
  }
}

/** Returns whether there was one. */
export function uninstall(service: Service): boolean {
  if (installedText(service) === undefined) return false;
  // A task that was deleted by hand cannot be deleted again.
  const mayFail = !installationOf(service).enabled;
  run(service.disable.map((step) => ({ mayFail, ...step })));
  write(service, undefined);
  run(service.forget.map((step) => ({ mayFail, ...step })));
  return true;
}

export function run(steps: Step[]): void {
  for (const step of steps) {
    const fault = faultOf(step);
    if (fault && !step.mayFail) throw failure(`${fault}\nRun this in your own login session, not by sudo. ${BY_HAND}`);
  }
}

function faultOf({ command: [program, ...words] }: Step): string | undefined {
  const { status, error, stderr } = spawnSync(program, words, { encoding: "utf8", timeout: SERVICE_MANAGER_MS_MAX });
  if (codeOf(error) === "ENOENT") return `This system has no ${program}.`;
  if (status === 0) return undefined;
  const reason = error ? codeOf(error) : stderr.trim().split(/\r?\n/)[0] || `exit code ${status}`;
  return `"${[program, ...words].join(" ")}" failed: ${reason}`;
}

function installedText({ path, encoding }: Service): string | undefined {
  if (!existsSync(path)) return undefined;
  const text = onFile(path, () => readFileSync(path, encoding));
  if (text.includes(MARK)) return text.replace(BYTE_ORDER_MARK, "");
  throw failure(`${path} was not written by Sealsync, and is left as it is.\nManage it yourself, or remove it first.`);
}

/** With no text, removes the file. */
function write({ path, encoding }: Service, text: string | undefined): void {
  onFile(path, () => {
    if (text === undefined) return rmSync(path, { force: true });
    mkdirSync(dirname(path), { recursive: true });
    // launchd ignores a file that others may change.
    writeFileSync(path, encoding === "utf8" ? text : BYTE_ORDER_MARK + text, { encoding, mode: 0o644 });
  });
}

function onFile<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw failure(`Cannot use ${path} (${codeOf(error)}).\nCheck that you may write to its folder.`);
  }
}
