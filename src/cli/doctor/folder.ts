/** The checks of the data folder. They need neither the daemon nor a passphrase. */
import { existsSync, readdirSync, statfsSync, statSync } from "node:fs";
import { join } from "node:path";
import { loadCrypto } from "../../crypto/backend.ts";
import { checkDatabase } from "../../daemon/check.ts";
import { refuseNewerDatabase } from "../../daemon/database.ts";
import { FILES, isOwnFile } from "../../daemon/paths.ts";
import { readRootFile } from "../../daemon/root-file.ts";
import { MIB } from "../../limits/units.ts";
import { DISK_FREE_BYTES_LEAST, LIVE_PAGE_CHECK_BYTES_MAX } from "../../limits.ts";
import { shellWord } from "../../shell-word.ts";
import { loadDriver } from "../../store/driver.ts";
import { counted } from "../format.ts";
import { placementWarning } from "../placement.ts";
import { note, ok, problem, type Verdict } from "./finding.ts";

const OTHERS_ANY = 0o077;
const OTHERS_WRITE = 0o022;

const inMib = (bytes: number) => `${Math.round(bytes / MIB).toLocaleString("en")} MiB`;

export function checkDisk(folder: string): Verdict[] {
  const warning = placementWarning(folder);
  return [checkSpace(folder), ...(warning ? [note(warning.message, warning.advice)] : [])];
}

function checkSpace(folder: string): Verdict {
  const { bavail, bsize } = statfsSync(folder);
  const free = bavail * bsize;
  if (free >= DISK_FREE_BYTES_LEAST) return ok(`${inMib(free)} free.`);
  return problem(`Only ${inMib(free)} free.`, "Free some space. On a full disk nothing can be written or received.");
}

export function checkFiles(folder: string): Verdict[] {
  readRootFile(folder);
  if (process.platform === "win32") return [note("Modes are not checked on Windows.")];

  const files = readdirSync(folder)
    .filter(isOwnFile)
    .flatMap((entry) => {
      // The daemon's drafts come and go.
      const stats = statSync(join(folder, entry), { throwIfNoEntry: false });
      return stats ? { entry, path: shellWord(join(folder, entry)), mode: stats.mode, uid: stats.uid } : [];
    });
  const { mode, uid } = statSync(folder);
  // People write the config file themselves, and it holds no secret.
  const open = files.filter((file) => file.mode & (file.entry.startsWith(FILES.config) ? OTHERS_WRITE : OTHERS_ANY));
  // A shared folder such as /tmp is root's, and so are the files that a start under sudo leaves.
  const foreign = files.filter((file) => file.uid !== uid && file.uid !== process.getuid?.());
  const names = (list: typeof files) => list.map(({ entry }) => entry).join(", ");
  const paths = (list: typeof files) => list.map(({ path }) => path).join(" ");

  const problems = [
    (mode & OTHERS_WRITE) !== 0 &&
      problem("Other users may change the folder.", `Run: chmod go-w ${shellWord(folder)}`),
    open.length > 0 && problem(`Other users have access to ${names(open)}.`, `Run: chmod go= ${paths(open)}`),
    foreign.length > 0 &&
      problem(`Another user owns ${names(foreign)}.`, `As root, run: chown ${uid} ${paths(foreign)}`),
  ].filter((verdict) => verdict !== false);
  return problems.length > 0 ? problems : [ok("Only their owner can read them.")];
}

export function checkStoredData(folder: string, sealsync: string, isStopped: boolean): Verdict[] {
  loadDriver();
  const path = join(folder, FILES.database);
  if (!existsSync(path)) return [note("There is none yet.")];
  refuseNewerDatabase(path);
  const bytes = statSync(path).size;
  const skipsPages = !isStopped && bytes > LIVE_PAGE_CHECK_BYTES_MAX;
  const [first, ...others] = checkDatabase(loadCrypto(), path, undefined, skipsPages);
  if (!first && skipsPages) {
    const advice = "To have its indexes checked too, which takes one long read, stop the daemon first.";
    return [ok(`Every record is sound, in ${inMib(bytes)}.`), note("Only the records were checked.", advice)];
  }
  if (!first) return [ok(`Sound, ${inMib(Math.max(MIB, bytes))}.`)];
  const more = others.length > 0 ? ` And ${counted(others.length, "more fault")}.` : "";
  return [problem(first + more, `Stop the daemon, then run: ${sealsync} repair`)];
}
