import { expect, test } from "vitest";
import { formatScenario, parseScenario, runHonestStory, runScenario } from "../../sim/index.ts";

test.each([1, 2, 3])("the steps of honest story %i are a scenario that runs the same way", (seed) => {
  const { scenario, traceHash, refusals } = runHonestStory(seed);
  const replay = runScenario(parseScenario(formatScenario(scenario), "story").scenario);
  expect(replay.traceHash).toBe(traceHash);
  expect(refusals.length).toBeLessThan(scenario.steps.length / 10);
});
