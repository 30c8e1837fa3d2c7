/** Where the data folder is, and what is in it. */
import { homedir } from "node:os";
import { join, resolve } from "node:path";

export const FILES = {
  rootSecret: "root-secret.json",
  database: "sealsync.db",
  chunks: "chunks",
  lock: "lock",
  contact: "daemon.json",
  ports: "ports.json",
  log: "daemon.log",
  config: "config.yaml",
  metricsToken: "metrics-token",
  reserve: "reserve",
} as const;

/** The absolute path of the chosen folder, or else of `$SEALSYNC_DIR`, or else of the platform's. */
export function dataFolder(chosen?: string): string {
  return resolve(chosen ?? (process.env.SEALSYNC_DIR || join(platformFolder(), "sealsync")));
}

/** Never one that roams between machines, as two daemons must not share an identity. */
function platformFolder(): string {
  if (process.platform === "win32") return process.env.LOCALAPPDATA || join(homedir(), "AppData", "Local");
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support");
  return process.env.XDG_DATA_HOME || join(homedir(), ".local", "share");
}
