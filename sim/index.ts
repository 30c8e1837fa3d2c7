/** `sealsync/sim`: the simulator, for use from a test. See docs/simulator.md. */
export { loadCrypto } from "../src/crypto/backend.ts";
export { generateScenario } from "./explore/generate.ts";
export { shrink } from "./explore/shrink.ts";
export type { Holding } from "./holding.ts";
export type { Checker, Invariant, Watch } from "./invariants/define.ts";
export { INVARIANTS } from "./invariants/table.ts";
export { htmlReport } from "./report/html.ts";
export { junitReport } from "./report/junit.ts";
export { type RunOptions, type RunResult, runScenario } from "./run.ts";
export { formatScenario, loadScenario, parseScenario, type ScenarioFile } from "./scenario/file.ts";
export { type Scenario, scenarioJsonSchema } from "./scenario/schema.ts";
export { describeFailure, type Failure, Simulation, SimulationError, type SimulationOptions } from "./simulation.ts";
export type { Step } from "./steps/table.ts";
export { Crash, type CrashPlan } from "./world/crash.ts";
export type { Device } from "./world/device.ts";
export type { Frame } from "./world/events.ts";
export type { LinkSettings, Tap } from "./world/lan.ts";
export { Timeout, World, type WorldOptions } from "./world.ts";
