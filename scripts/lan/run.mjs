/** `node scripts/lan/run.mjs [CASE…]`: built daemons, on LANs and behind routers made of network namespaces. */
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { LAN_CASES } from "./cases.mjs";
import { BIN } from "./device.mjs";
import { MDNS_CASES } from "./mdns-cases.mjs";
import { NAT_CASES } from "./nat-cases.mjs";
import { obstacle, rerunInside, scratchInside } from "./sandbox.mjs";
import { Late, Scene, Skipped } from "./scene.mjs";

const LOG_LINES_SHOWN = 10;
/** A case mostly waits, and at worst keeps a core busy. With more at once they would time each other, not the daemons. */
const CASES_AT_ONCE = 2 * availableParallelism();
const CASES = { ...LAN_CASES, ...NAT_CASES, ...MDNS_CASES };

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
const scratch = scratchInside();
process.exit(await (scratch ? runAll() : enter()));

function enter() {
  const unknown = names.find((name) => !Object.hasOwn(CASES, name));
  if (unknown || !existsSync(BIN)) {
    console.error(
      unknown
        ? `No case is named ${unknown}. Choose from: ${Object.keys(CASES).join(" ")}`
        : "Run npm run build first.",
    );
    return 2;
  }
  const reason = obstacle();
  if (!reason) return rerunInside();
  console.log(`The LAN cases are skipped: ${reason}.\nlan: 0 passed, 0 failed, ${names.length} skipped`);
  return 0;
}

async function runAll() {
  const errors = new Map();
  const waiting = names.values();
  const work = async () => {
    for (const name of waiting) errors.set(name, await run(name));
  };
  await Promise.all(Array.from({ length: CASES_AT_ONCE }, work));
  for (const [name, error] of errors) {
    // The other cases may have kept the processor from it. Alone it has no such excuse.
    if (!(error instanceof Late) || names.length === 1) continue;
    console.log(`Running ${name} again, alone.`);
    errors.set(name, await run(name));
  }
  const skipped = [...errors.values()].filter((error) => error instanceof Skipped).length;
  const failed = [...errors.values()].filter(Boolean).length - skipped;
  console.log(
    `lan: ${names.length - failed - skipped} passed, ${failed} failed${skipped ? `, ${skipped} skipped` : ""}`,
  );
  return failed > 0 ? 1 : 0;
}

/** Returns what went wrong, if anything. */
async function run(name) {
  const scene = await Scene.create(scratch);
  const error = await CASES[name](scene).then(
    () => undefined,
    (thrown) => thrown,
  );
  report(name, scene, error);
  scene.destroy();
  return error;
}

function report(name, { timings, devices }, error) {
  if (error instanceof Skipped) return console.log(`skip  ${name.padEnd(18)}  ${error.message}`);
  const outcome = error instanceof Late ? "LATE" : error ? "FAIL" : "ok  ";
  console.log(`${outcome}  ${name.padEnd(18)}  ${timings.join("; ")}`.trimEnd());
  if (!error) return;
  console.log(error instanceof Late ? error.message : error.stack);
  for (const device of devices) {
    for (const line of device.log.trim().split("\n").slice(-LOG_LINES_SHOWN)) console.log(`  ${device.name}: ${line}`);
  }
}
