import type { Crypto } from "../src/crypto/crypto.ts";
import { type Failure, SimulationError, traceOf } from "./failure.ts";
import type { Invariant } from "./invariants/define.ts";
import { Timeline } from "./report/timeline.ts";
import { Mistake } from "./scenario/mistakes.ts";
import { checkScenario, type Scenario } from "./scenario/schema.ts";
import { Simulation } from "./simulation.ts";
import type { Step } from "./steps/table.ts";

export interface RunOptions {
  /** Takes the place of the scenario's own. */
  seed?: number;
  crypto?: Crypto;
  invariants?: Record<string, Invariant>;
  /** Whether to keep what the HTML report draws. */
  timeline?: boolean;
}

export interface RunResult {
  scenario: Scenario;
  seed: number;
  /** Covers every frame sent. It is the same for the same scenario and seed. */
  traceHash: string;
  frames: number;
  /** The steps that a peer refused, as their `fails` allowed. */
  refusals: Simulation["refusals"];
  virtualMs: number;
  wallMs: number;
  /** Absent if the run passed. */
  failure?: Failure;
  timeline?: Timeline;
}

/** Runs a scenario to its end or its first failure. Throws only if the scenario is malformed. */
export function runScenario(written: Scenario, options: RunOptions = {}): RunResult {
  const scenario = checkScenario(written);
  return { ...runSteps(scenario, options, () => scenario.steps), scenario };
}

/** The same for steps that are made up as the run goes on. The scenario of the result has those that were taken. */
export function runSteps(
  outline: Omit<Scenario, "steps">,
  options: RunOptions,
  stepsFor: (simulation: Simulation) => Iterable<Step>,
): RunResult {
  const startedAt = performance.now();
  const { peers, mailboxes, links } = outline;
  const { seed = outline.seed ?? 1, crypto, invariants } = options;
  const simulation = new Simulation({ peers, mailboxes, links, seed, crypto, invariants });
  const { world } = simulation;
  const timeline = options.timeline ? new Timeline(world) : undefined;
  let frames = 0;
  world.events.on("frame", () => frames++);

  const steps: Step[] = [];
  let failure: Failure | undefined;
  try {
    for (const step of stepsFor(simulation)) {
      steps.push(step);
      timeline?.beginStep();
      simulation.run(step);
    }
    if (!endsSettled(steps)) {
      timeline?.beginStep();
      simulation.finish();
    }
  } catch (error) {
    if (error instanceof Mistake) throw error;
    // Whoever makes up the steps looks at the cores, and one may throw at that.
    failure =
      error instanceof SimulationError ? error.failure : { check: "exception", message: traceOf(error), held: [] };
  } finally {
    world.close();
  }
  timeline?.end(simulation.convergedAt);
  const wallMs = performance.now() - startedAt;
  const [scenario, { refusals }] = [{ ...outline, steps }, simulation];
  return {
    scenario,
    seed,
    refusals,
    traceHash: world.traceHash,
    frames,
    virtualMs: world.now,
    wallMs,
    failure,
    timeline,
  };
}

/** Whether nothing but looking follows the last `settle`. */
function endsSettled(steps: Step[]): boolean {
  return steps.findLast((step) => typeof step === "string" || !("expect" in step)) === "settle";
}
