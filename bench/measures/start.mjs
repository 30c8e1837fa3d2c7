/** From the start of the process to its first answer, which is a count of its events. */
import assert from "node:assert/strict";
import { atMost, counted, figure } from "../rig/rows.mjs";
import { mediansInTurn, now } from "../rig/timing.mjs";

const ROUNDS = 5;

async function trialWith(rig, events) {
  const first = await rig.startFilled("copy", events);
  await first.stop();
  return async () => {
    const startedAt = now();
    const daemon = await rig.start(String(events), { folder: first.folder });
    assert.equal(await daemon.count(), events);
    const elapsedMs = now() - startedAt;
    await daemon.stop();
    return elapsedMs;
  };
}

export async function start(rig) {
  const { large } = rig.options;
  const [emptyMs, largeMs] = await mediansInTurn(ROUNDS, [await trialWith(rig, 0), await trialWith(rig, large)]);
  return [
    figure(`start to first answer with ${counted(large)}`, largeMs, "ms"),
    atMost("  against an empty store", largeMs / emptyMs, "times", 1.5),
  ];
}
