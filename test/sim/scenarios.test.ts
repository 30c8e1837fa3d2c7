import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { generateScenario, loadCrypto, loadScenario, parseScenario, runScenario, Simulation } from "../../sim/index.ts";
import { failureLines } from "../../sim/report/outcome.ts";
import { findScenarioFiles } from "../../sim/scenario/file.ts";
import { loadSodium } from "../../src/crypto/sodium.ts";

const SEEDS = [1, 2, 3];
const EXPLORED_SEEDS = Array.from({ length: 15 }, (_, index) => index + 1);

describe.each(findScenarioFiles(["scenarios"]))("%s", (path) => {
  const file = loadScenario(path);
  // A scenario that was kept from a finding names the seed that showed it.
  test.each([...new Set([file.scenario.seed ?? 1, ...SEEDS])])("passes with seed %i", (seed) => {
    expect(failureLines({ ...runScenario(file.scenario, { seed }), file }).join("\n")).toBe("");
  });
});

test.each(EXPLORED_SEEDS)("explore finds nothing with seed %i", (seed) => {
  expect(failureLines(runScenario(generateScenario(seed))).join("\n")).toBe("");
});

describe("one seed gives one run", () => {
  const { scenario } = loadScenario("scenarios/lossy-links.yaml");

  test("and another seed another", () => {
    const [first, again, other] = [1, 1, 2].map((seed) => runScenario(scenario, { seed }).traceHash);
    expect(again).toBe(first);
    expect(other).not.toBe(first);
  });

  test("whether or not anything watches", () => {
    const watched = runScenario(generateScenario(1), { timeline: true });
    expect(runScenario(generateScenario(1), { invariants: {} }).traceHash).toBe(watched.traceHash);
  });

  test.skipIf(!loadSodium())("on either crypto back end", () => {
    const [portable, tuned] = ["noble", "sodium-native"].map((name) =>
      runScenario(scenario, { crypto: loadCrypto(name) }),
    );
    expect(portable.failure).toBeUndefined();
    expect(portable.traceHash).toBe(tuned.traceHash);
  });
});

test.each(["alice", "bob"])("a join survives a single crash of %s, after whichever transaction", (victim) => {
  let after = 0;
  let hasCrashed = true;
  while (hasCrashed) {
    const simulation = new Simulation({ peers: ["alice", "bob"] });
    simulation.run(
      { create: { on: "alice", network: "team" } },
      { send: { on: "alice", text: "from the start" } },
      { invite: { on: "alice", as: "link" } },
      { crash: { on: victim, after: ++after, restart: "1s" } },
      { join: { on: "bob", link: "link" } },
      "settle",
      { expect: { on: ["alice", "bob"], state: "ready", devices: { bob: 1 }, sees: "from the start" } },
    );
    hasCrashed = simulation.world.device(victim).counts.crashes > 0;
  }
  expect(after).toBeGreaterThan(2);
});

test.each(SEEDS)("the example in docs/simulator.md passes with seed %i", (seed) => {
  const [, source] = /```yaml\n(.*?)```/s.exec(readFileSync("docs/simulator.md", "utf8").replaceAll("\r", ""));
  expect(runScenario(parseScenario(source, "example").scenario, { seed }).failure).toBeUndefined();
});
