/** The floods of `bench/flood.mjs`, each only until it has told, one after another against the same daemon. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { FLOODS } from "../../bench/flood/floods.mjs";
import { GROWTH_MIB_MAX, setStage, undoAll } from "../../bench/flood/stage.mjs";

/** These take long to tell, and `limits.test.ts` and `net/patches/yamux.test.ts` show their bounds for less. */
const TESTED_APART = ["empty records", "costly requests", "pings whose answers are not read"];

describe.runIf(process.platform === "linux")("memory stays near idle, and Bob still syncs, during a flood", () => {
  const undo = [];
  let stage = null;
  beforeAll(async () => {
    stage = await setStage(undo);
  });
  afterAll(() => undoAll(undo));

  test.each(Object.keys(FLOODS).filter((name) => !TESTED_APART.includes(name)))("of %s", async (name) => {
    const { growthMib } = await stage.withstand(FLOODS[name], 0);
    expect(growthMib).toBeLessThan(GROWTH_MIB_MAX);
  });
});
