/** `node scripts/lan/run.mjs [CASE…]`: built daemons with default flags, on LANs made of network namespaces. */
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { CASES } from "./cases.mjs";
import { BIN } from "./device.mjs";
import { obstacle, rerunInside, scratchInside } from "./sandbox.mjs";
import { Late, Scene } from "./scene.mjs";

const LOG_LINES_SHOWN = 10;
/** Most cases begin with their heaviest work, which must not all fall in the same seconds. */
const STAGGER_MS = 1500;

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
  let failed = 0;
  for (const { name, error } of await runTogether(names)) {
    // The other cases may have kept the processor from it. Alone it has no such excuse.
    const isExcused = error instanceof Late && names.length > 1;
    if (isExcused) console.log(`Running ${name} again, alone.`);
    if (isExcused ? (await runTogether([name]))[0].error : error) failed++;
  }
  console.log(`lan: ${names.length - failed} passed, ${failed} failed`);
  return failed > 0 ? 1 : 0;
}

async function runTogether(chosen) {
  const scenes = await Promise.all(chosen.map(() => Scene.create(scratch)));
  // Starting and joining take most of the processor time. All at once, they would starve each other into timeouts.
  const settings = [];
  const waiting = chosen.entries();
  const setScenes = async () => {
    for (const [index, name] of waiting) {
      settings[index] = CASES[name](scenes[index]);
      await settings[index].catch(() => {});
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, setScenes));
  return Promise.all(
    chosen.map(async (name, index) => {
      await sleep((chosen.length - 1 - index) * STAGGER_MS);
      const error = await settings[index]
        .then((check) => check())
        .then(
          () => undefined,
          (thrown) => thrown,
        );
      report(name, scenes[index], error);
      scenes[index].destroy();
      return { name, error };
    }),
  );
}

function report(name, { timings, devices }, error) {
  console.log(`${error ? "FAIL" : "ok  "}  ${name.padEnd(18)}  ${timings.join("; ")}`.trimEnd());
  if (!error) return;
  console.log(error instanceof Late ? error.message : error.stack);
  for (const device of devices) {
    for (const line of device.log.trim().split("\n").slice(-LOG_LINES_SHOWN)) console.log(`  ${device.name}: ${line}`);
  }
}
