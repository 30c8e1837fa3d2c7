/**
 * Notices a data folder that other machines can get at. SQLite's locks and write-ahead log do not work over a network,
 * and a sync program copies the database in mid-write, along with the keys that a purge is to destroy.
 */
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { MOUNT_LIST_MS_MAX } from "../limits.ts";

export interface Mount {
  point: string;
  type: string;
  isRemote: boolean;
}

/** Linux's names. They include the folders that a virtual machine shares with its host. */
const REMOTE_TYPE =
  /^(nfs4?|cifs|smb3|9p|afs|ceph|lustre|gpfs|beegfs|drvfs|vboxsf|virtiofs|prl_fs|fuse\.(sshfs|rclone|s3fs|gcsfuse|glusterfs|ceph-fuse|davfs2?|gvfsd-fuse|vmhgfs-fuse|onedriver|google-drive-ocamlfuse))$/;

/** By the path of the folder that a program syncs, or by an entry that it keeps there. */
const SYNC_PROGRAMS: { name: string; path?: RegExp; entry?: RegExp }[] = [
  { name: "Dropbox", path: /\/Dropbox( \(.+\))?$/, entry: /^\.dropbox\.cache$/ },
  { name: "OneDrive", path: /\/OneDrive( ?- ?[^/]+)?$/ },
  { name: "Google Drive", path: /\/(Google Drive|My Drive|GoogleDrive-[^/]+)$/, entry: /^\.tmp\.driveupload$/ },
  { name: "iCloud", path: /\/(Library\/Mobile Documents|iCloudDrive)$/ },
  { name: "a cloud service", path: /\/Library\/CloudStorage$/ },
  { name: "Nextcloud or ownCloud", entry: /^\._?sync_[0-9a-f]+\.db$/ },
  { name: "Syncthing", entry: /^\.stfolder$/ },
];

/** What is wrong with the folder's place, and what to do. The folder need not exist yet. */
export function placementWarning(folder: string): { message: string; advice: string } | undefined {
  const path = realPathOf(folder);
  const advice = "With the daemon stopped, move the folder to a local disk that is not synced, and name it with --dir.";
  const type = remoteTypeOf(path, mounts());
  if (type) {
    return { message: `${folder} is on a network file system (${type}), where the database can be damaged.`, advice };
  }
  const program = syncProgramOf(path);
  if (!program) return undefined;
  const harm = "which can damage the database, and keeps copies of your keys and of what you delete";
  return { message: `${folder} seems to be synced by ${program}, ${harm}.`, advice };
}

/** On Windows the real path of a mapped drive is that of its share. */
export function remoteTypeOf(path: string, all: Mount[]): string | undefined {
  if (/^\\\\(\?\\UNC\\|[^?.])/.test(path)) return "a share";
  const holding = all.filter(({ point }) => `${path}/`.startsWith(point.replace(/\/?$/, "/")));
  // Of two mounts at one point, the later hides the earlier.
  const mount = holding.toSorted((a, b) => a.point.length - b.point.length).at(-1);
  return mount?.isRemote ? mount.type : undefined;
}

/** Reads `/proc/self/mounts`, which writes spaces and the like in octal. */
export function linuxMounts(table: string): Mount[] {
  return table.split("\n").flatMap((line) => {
    const [, escaped, type] = line.split(" ");
    if (!escaped || !type) return [];
    const point = escaped.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
    return { point, type, isRemote: REMOTE_TYPE.test(type) };
  });
}

/** Reads lines of `mount` such as `//sam@nas/home on /Volumes/home (smbfs, nodev)`. */
export function macMounts(table: string): Mount[] {
  return [...table.matchAll(/^.+? on (\/.*) \((\w+)(.*)\)$/gm)].map(([, point = "", type = "", flags = ""]) => ({
    point,
    type,
    isRemote: !flags.split(", ").includes("local"),
  }));
}

function mounts(): Mount[] {
  if (process.platform !== "darwin") return linuxMounts(orElse("", () => readFileSync("/proc/self/mounts", "utf8")));
  return macMounts(spawnSync("/sbin/mount", { encoding: "utf8", timeout: MOUNT_LIST_MS_MAX }).stdout ?? "");
}

function syncProgramOf(folder: string): string | undefined {
  const entries = orElse([], () => readdirSync(folder));
  const program = SYNC_PROGRAMS.find(
    ({ path, entry }) => path?.test(folder.replaceAll("\\", "/")) || entries.some((name) => entry?.test(name)),
  );
  if (program) return program.name;
  if (isInICloud(folder)) return "iCloud";
  return dirname(folder) === folder ? undefined : syncProgramOf(dirname(folder));
}

/** macOS can sync Desktop and Documents where they are. iCloud's own folder then has entries of those names. */
function isInICloud(folder: string): boolean {
  const [home, name] = [dirname(folder), basename(folder)];
  if (!["Desktop", "Documents"].includes(name) || home !== orElse("", () => realpathSync(homedir()))) return false;
  return existsSync(join(home, "Library/Mobile Documents/com~apple~CloudDocs", name));
}

function realPathOf(path: string): string {
  const real = orElse(undefined, () => realpathSync.native(path));
  return real ?? (dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path)));
}

/** What cannot be read gives no warning, and must not prevent a start. */
function orElse<T>(fallback: T, read: () => T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}
