/**
 * Loads SQLite, which is a native addon. No one version of better-sqlite3 serves every Node: 13 brings its binaries, but
 * crashes a Node without Node-API 10 (before 22.14), and 12 must be built for each Node, and can abort on 24. So both
 * are installed, and only the one that fits is ever loaded.
 */
import { createRequire } from "node:module";
import type Sqlite from "better-sqlite3";
import { SealsyncError } from "../errors.ts";
import { shellWord } from "../shell-word.ts";

const require = createRequire(import.meta.url);

/** The package for this Node, and the script of its own that builds its addon. */
export const DRIVER =
  Number(process.versions.napi) >= 10
    ? { name: "better-sqlite3-13", isPrebuilt: true, script: "build-release", load: () => require("better-sqlite3-13") }
    : { name: "better-sqlite3", isPrebuilt: false, script: "install", load: () => require("better-sqlite3") };

let loaded: typeof Sqlite | undefined;

/** Throws an error that names the cure, if the addon will not load. */
export function loadDriver(): typeof Sqlite {
  if (loaded) return loaded;
  try {
    const Driver: typeof Sqlite = DRIVER.load();
    // The addon is loaded by the first connection.
    new Driver(":memory:").close();
    loaded = Driver;
    return Driver;
  } catch (cause) {
    const fault = `SQLite's addon (${DRIVER.name}) will not load in Node ${process.versions.node}: ${reasonOf(cause)}.`;
    throw new SealsyncError("sqlite_unusable", `${fault}\n${cure()}`, { cause });
  }
}

/** A bare connection, with none of the settings of `openDatabase`. */
export function connect(source: string | Buffer, options?: Sqlite.Options): Sqlite.Database {
  return new (loadDriver())(source, options);
}

function reasonOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  if (!driverFolder()) return "it is not installed";
  if (/NODE_MODULE_VERSION|did not self-register/.test(text)) return "it was built for another version of Node";
  if (/Could not locate the bindings|Cannot find module '.*\.node'/.test(text)) return "it has not been built";
  return text.replace(/\.?(\n.*)?$/s, "");
}

/** `npm rebuild` would not do: it needs to know how Sealsync was installed, and npm 12 skips scripts unless told. */
function cure(): string {
  const folder = driverFolder();
  const mend = folder
    ? `Build it, which may take Python, make and a C++ compiler: npm run ${DRIVER.script} --prefix ${shellWord(folder)}`
    : "Install Sealsync again, with Python, make and a C++ compiler at hand and --include=optional given to npm.";
  return DRIVER.isPrebuilt ? mend : `${mend}\nOr change to Node 22.14 or later, for which it comes built.`;
}

function driverFolder(): string | undefined {
  try {
    return require.resolve(`${DRIVER.name}/package.json`).slice(0, -"/package.json".length);
  } catch {
    return undefined;
  }
}
