/** The benchmark's command line. */
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";

const usage = (parts) => `Usage: npm run bench -- [PART...] [options]

Parts, all by default: ${parts.join(" ")}

  --events N      events in a catch-up, and written in batches (100000)
  --large N       events in the large store, which is compared with one a hundredth its size (1000000)
  --daemons N     daemons in "crowd" (20)
  --idle SECONDS  how long "idle" watches (300)
  --sim N,N...    sizes of the simulated networks in "spread" (10,100,300)
  --crypto NAME   sodium-native or noble (sodium-native)
  --peers DIR     also run autobase.mjs, hypercore.mjs and orbitdb.mjs in DIR, and judge the targets that name them
  --keep DIR      keep filled data folders in DIR, and use copies of them in later runs
  --profile DIR   write a CPU profile of each daemon to DIR/PART-DAEMON/
  --json FILE     also write the rows as JSON

Exits with 1 if a target is missed or a part fails.`;

const text = (fallback) => ({ type: "string", ...(fallback && { default: fallback }) });

const FLAGS = {
  events: text("100000"),
  large: text("1000000"),
  daemons: text("20"),
  idle: text("300"),
  sim: text("10,100,300"),
  crypto: text("sodium-native"),
  peers: text(),
  keep: text(),
  profile: text(),
  json: text(),
  help: { type: "boolean", short: "h" },
};

/** Exits after the help, and on wrong usage. */
export function readOptions(known) {
  try {
    const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
    if (values.help) {
      console.log(usage(known));
      process.exit(0);
    }
    const unknown = positionals.find((part) => !known.includes(part));
    if (unknown !== undefined) throw new Error(`There is no part "${unknown}". Choose from: ${known.join(" ")}.`);
    const parts = known.filter((part) => positionals.length === 0 || positionals.includes(part));
    return { parts, options: checked(values) };
  } catch (error) {
    console.error(`error: ${error.message}\nAdd --help for the usage.`);
    process.exit(2);
  }
}

function checked({ events, large, daemons, idle, sim, crypto, ...paths }) {
  if (!["sodium-native", "noble"].includes(crypto)) throw new Error("--crypto takes sodium-native or noble.");
  // npm runs scripts in the package's folder, and says in INIT_CWD where the person was.
  const absolute = (path) => resolve(process.env.INIT_CWD ?? ".", path);
  const { peers, keep, profile, json } = Object.fromEntries(
    Object.entries(paths).map(([flag, path]) => [flag, absolute(path)]),
  );
  if (peers && !existsSync(join(peers, "autobase.mjs"))) throw new Error(`--peers: ${peers} has no autobase.mjs.`);
  if (json && !existsSync(join(json, ".."))) throw new Error(`--json: the folder of ${json} does not exist.`);
  const largeEvents = wholeNumber("large", large, 1000);
  return {
    events: wholeNumber("events", events, 1000),
    large: largeEvents,
    small: Math.max(1000, Math.round(largeEvents / 100)),
    daemons: wholeNumber("daemons", daemons, 2),
    idleSeconds: wholeNumber("idle", idle, 1),
    simulated: sim.split(",").map((size) => wholeNumber("sim", size, 2)),
    crypto,
    peers,
    keep,
    profile,
    json,
  };
}

function wholeNumber(flag, given, least) {
  if (/^\d{1,9}$/.test(given) && Number(given) >= least) return Number(given);
  throw new Error(`--${flag} takes a whole number, ${least} or more.`);
}
