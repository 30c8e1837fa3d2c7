/** Where the data folder is, and what is in it. */
import { homedir } from "node:os";
import { posix, resolve, win32 } from "node:path";

export const FILES = {
  rootSecret: "root-secret.json",
  database: "sealsync.db",
  chunks: "chunks",
  lock: "lock",
  contact: "daemon.json",
  ports: "ports.json",
  log: "daemon.log",
  config: "config.yaml",
  defaultNetwork: "default-network.json",
  metricsToken: "metrics-token",
  reserve: "reserve",
  signIn: "sign-in.html",
} as const;

/** Whether an entry of a data folder is one of these, or a draft or side file of one. */
export const isOwnFile = (entry: string): boolean => Object.values(FILES).some((name) => entry.startsWith(name));

/** The absolute path of the chosen folder, or else of `$SEALSYNC_DIR`, or else of the platform's. */
export function dataFolder(chosen?: string): string {
  return resolve(chosen ?? (process.env.SEALSYNC_DIR || platformFolder(process.platform, process.env, homedir)));
}

/** Never one that roams between machines, as two daemons must not share an identity. An account may have no home. */
export function platformFolder(platform: string, env: Record<string, string | undefined>, home: () => string): string {
  const { join, isAbsolute } = platform === "win32" ? win32 : posix;
  // A relative one would make a new device of every folder that the command is run in.
  const ifAbsolute = (path = "") => (isAbsolute(path) ? path : undefined);
  if (platform === "win32") return join(ifAbsolute(env.LOCALAPPDATA) ?? join(home(), "AppData", "Local"), "sealsync");
  if (platform === "darwin") return join(home(), "Library", "Application Support", "sealsync");
  return join(ifAbsolute(env.XDG_DATA_HOME) ?? join(home(), ".local", "share"), "sealsync");
}
