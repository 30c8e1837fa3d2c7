/** `sealsync sim`. The simulator holds the whole core, so it is loaded only once one of these commands runs. */

import { type Command, InvalidArgumentError, Option } from "commander";
import type { CommandOptions, ExploreOptions } from "../../sim/commands.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { withExamples } from "./define.ts";
import { EXIT_FAILED } from "./errors.ts";
import { out } from "./terminal.ts";

interface Flags extends Pick<CommandOptions, "seed" | "runs" | "junit" | "report" | "json"> {
  crypto?: Crypto["name"];
}

export function registerSim(program: Command): void {
  const sim = program.command("sim").description("run many peers in a deterministic simulator, with no daemon");

  const run = withRunOptions(sim.command("run"), "the scenario's own, or 1", 1)
    .description("run scenario files; exits with 1 if an expectation or invariant fails")
    .argument("<file_or_dir...>", "YAML scenarios, or folders of them")
    .action(async (paths: string[], _: unknown, command: Command) => {
      const { runFiles } = await import("../../sim/commands.ts");
      if (!(await runFiles(paths, await optionsOf(command)))) process.exitCode = EXIT_FAILED;
    });

  const explore = withRunOptions(sim.command("explore"), "1", 100)
    .description("run random scenarios, and write each failure as a small scenario file")
    .addOption(
      new Option("--kind <name>", "mixed has faults and cheats; honest has only what ordinary people do")
        .choices(["mixed", "honest"])
        .default("mixed"),
    )
    .option("--out <dir>", "where failures are written", "sim-failures")
    .option("--no-shrink", "write a failure as it was found")
    .action(async ({ kind, out, shrink }: Pick<ExploreOptions, "kind" | "out" | "shrink">, command: Command) => {
      const { exploreSeeds } = await import("../../sim/commands.ts");
      if (!(await exploreSeeds({ ...(await optionsOf(command)), kind, out, shrink }))) process.exitCode = EXIT_FAILED;
    });

  const schema = sim
    .command("schema")
    .description("print the JSON Schema of a scenario file, for editors")
    .action(async () => {
      const { scenarioJsonSchema } = await import("../../sim/scenario/schema.ts");
      out.paragraph(JSON.stringify(scenarioJsonSchema(), null, 2));
    });

  withExamples(run, ["sim run scenarios", "sim run story.yaml --runs 50 --report report.html"]);
  withExamples(explore, ["sim explore --seed 1 --runs 2000", "sim explore --kind honest"]);
  withExamples(schema, ["sim schema > scenario.schema.json"]);
  withExamples(sim, ["sim run scenarios", "sim explore"]);
}

function withRunOptions(command: Command, firstSeed: string, runs: number): Command {
  return command
    .option("--seed <n>", `the first seed (default: ${firstSeed})`, wholeNumberFrom(0))
    .option("--runs <n>", "how many seeds to run, counting up from the first", wholeNumberFrom(1), runs)
    .option("--junit <file>", "write JUnit XML, for CI")
    .option("--report <file>", "write one HTML page that draws the runs")
    .addOption(
      new Option("--crypto <name>", "the back end; runs are the same on both").choices(["noble", "sodium-native"]),
    );
}

function wholeNumberFrom(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number, ${least} or more, of at most 15 digits.`);
  };
}

async function optionsOf(command: Command): Promise<CommandOptions> {
  const { seed, runs, junit, report, json, crypto } = command.optsWithGlobals<Flags>();
  const { loadCrypto } = await import("../crypto/backend.ts");
  return { seed, runs, junit, report, json, crypto: loadCrypto(crypto), print: (line) => out.line(line) };
}
