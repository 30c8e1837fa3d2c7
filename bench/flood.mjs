/**
 * Floods a daemon on loopback: `npm run build && node bench/flood.mjs [SECONDS] [PART OF A NAME]...`. Exits with 1 if
 * its memory grows too much, or if an honest peer stops syncing. Needs Linux, for `/proc`.
 */
import { FLOODS } from "./flood/floods.mjs";
import { GROWTH_MIB_MAX, setStage, undoAll } from "./flood/stage.mjs";

const [seconds = "20", ...chosen] = process.argv.slice(2);

for (const [name, flood] of Object.entries(FLOODS)) {
  if (chosen.length > 0 && !chosen.some((part) => name.includes(part))) continue;
  const undo = [];
  try {
    const { idleMib, withstand } = await setStage(undo);
    const { growthMib, slowestMs } = await withstand(flood, 1000 * Number(seconds));
    const memory = `${growthMib.toFixed(0)} MiB over ${idleMib.toFixed(0)} idle (target: under ${GROWTH_MIB_MAX})`;
    console.log(`${name}: ${memory}, slowest honest exchange ${slowestMs.toFixed(0)} ms`);
    if (growthMib >= GROWTH_MIB_MAX) process.exitCode = 1;
  } catch (error) {
    console.log(`${name}: ${error.message}`);
    process.exitCode = 1;
  } finally {
    await undoAll(undo);
  }
}
