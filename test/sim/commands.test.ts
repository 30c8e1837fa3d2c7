import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { exploreSeeds } from "../../sim/commands.ts";
import { generateScenario, loadScenario, runScenario } from "../../sim/index.ts";
import { registerSim } from "../../src/cli/sim.ts";

const folder = mkdtempSync(join(tmpdir(), "sealsync-sim-"));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.restoreAllMocks());

async function sealsync(...args) {
  let output = "";
  vi.spyOn(process.stdout, "write").mockImplementation((text) => {
    output += text;
    return true;
  });
  const program = new Command()
    .option("--json")
    .exitOverride()
    .configureOutput({ writeErr() {} });
  registerSim(program);
  await program.parseAsync(args, { from: "user" });
  const exitCode = process.exitCode ?? 0;
  process.exitCode = undefined;
  return { output, exitCode };
}

function scenarioFile(name, source) {
  writeFileSync(join(folder, name), source);
  return join(folder, name);
}

const PASSING = scenarioFile(
  "passing.yaml",
  "name: alone\npeers: [alice]\nsteps: [{ create: { on: alice, network: x } }]",
);
const FAILING = scenarioFile(
  "it's failing.yaml",
  `name: "<script>&\\e[31m\\u202e"
peers: [alice, <b>]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: <b>, link: link }
  - settle
  - partition: [[alice], [<b>]]
  - send: { on: alice, text: "</pre>]]>\\x9b" }
  - wait: 5s
  - expect: { on: <b>, count: 1 }
`,
);

test("--json has an entry for each run", async () => {
  const { output, exitCode } = await sealsync("sim", "run", PASSING, "--seed", "7", "--runs", "2", "--json");
  const entry = { name: "alone", passed: true, trace_hash: expect.stringMatching(/^[0-9a-f]{64}$/) };
  expect(JSON.parse(output).scenarios).toMatchObject([7, 8].map((seed) => ({ ...entry, seed })));
  expect(exitCode).toBe(0);
});

test("a failure gives the step, what was expected, what each peer held, and the command that replays it", async () => {
  const { output, exitCode } = await sealsync("sim", "run", FAILING, PASSING, "--seed", "5");
  expect(exitCode).toBe(1);
  expect(output).toContain("failing.yaml:11: step 8: expect: { on: <b>, count: 1 }");
  expect(output).toContain("<b> should have 1 messages, but has 0");
  expect(output).toMatch(/alice {2}team: ready; .*sees \["<\/pre>/);
  expect(output).toMatch(/<b> {2}team: ready; .*sees \[\]/);
  expect(output).toContain(`replay: sealsync sim run '${join(folder, "it'\\''s failing.yaml")}' --seed 5`);
  expect(output).toContain("1 of 2 runs failed");
});

test("a scenario's texts stay text in the terminal, the XML and the HTML", async () => {
  const [junit, report] = [join(folder, "new", "junit.xml"), join(folder, "report.html")];
  const { output } = await sealsync("sim", "run", FAILING, PASSING, "--junit", junit, "--report", report);
  const [xml, html] = [readFileSync(junit, "utf8"), readFileSync(report, "utf8")];
  for (const text of [output, xml, html]) expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  for (const text of [xml, html]) expect(text).not.toMatch(/<script|<b>|]]>/);
  expect(xml).toContain('tests="2" failures="1"');
  expect(xml.match(/<failure type="expectation"/g)).toHaveLength(1);
  for (const drawn of [/class="sealed" d="M/, /class="lost" d="M/, /class="partition" x=/, /converged in \d/]) {
    expect(html).toMatch(drawn);
  }
  expect(html).not.toMatch(/(src|href)="[^#]/);
});

test("bad input is refused before anything runs", async () => {
  const mistyped = scenarioFile("mistyped.yaml", "name: x\npeers: [a]\nsteps: [setle]");
  await expect(sealsync("sim", "run", PASSING, mistyped)).rejects.toThrow("mistyped.yaml:3:");
  await expect(sealsync("sim", "run", PASSING, "--junit", folder)).rejects.toThrow("Cannot write");
  await expect(sealsync("sim", "run", PASSING, "--runs", "0")).rejects.toThrow("1 or more");
  expect(process.stdout.write).not.toHaveBeenCalled();
});

test("explore shrinks a failure to the steps that cause it, and writes a file that replays it", async () => {
  const invariants = {
    noSleep({ world, violated }) {
      world.events.on("state", (device, state) => state === "asleep" && violated(`${device} fell asleep`));
      return {};
    },
  };
  let seed = 1;
  while (
    !generateScenario(seed)
      .steps.slice(0, 8)
      .some((step) => step.sleep)
  )
    seed++;
  const lines = [];
  const options = { seed, runs: 1, out: folder, shrink: true, invariants, print: (line) => lines.push(line) };
  expect(await exploreSeeds(options)).toBe(false);

  const path = join(folder, `explore-${seed}.yaml`);
  const { scenario } = loadScenario(path);
  expect(scenario.peers).toHaveLength(1);
  expect(scenario.steps).toEqual([{ sleep: scenario.peers[0] }]);
  expect(runScenario(scenario, { invariants }).failure.check).toBe("noSleep");
  expect(lines.join("\n")).toContain(`replay: sealsync sim run ${path} --seed ${seed}`);
});
