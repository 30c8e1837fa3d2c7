import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join, sep } from "node:path";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const root = import.meta.dirname;
const files = readdirSync(join(root, "test"), { recursive: true, encoding: "utf8" })
  .filter((path) => path.endsWith(".test.ts"))
  .map((path) => `test/${path.replaceAll(sep, "/")}`);

/** Replaces a module or a method, or uses what lies above the core: processes, sockets and the real clock. */
const LEAVES_TRACES = /\bvi\.(mock|spyOn|stub|useFake)|"node:(child_process|http|net)"|"sealsync["/]|\/dist\//;
const ABOVE_THE_CORE = /\/src\/(cli|client|console|daemon|library|net)\//;
/** A relative import of a fixture, which is whatever is not the product. */
const FIXTURE = /from "(\.(?![./]*\/(?:src|sim)\/)[^"]*\.(?:ts|mjs))"/g;

function needsOwnProcess(path: string): boolean {
  const text = readFileSync(path, "utf8");
  if (LEAVES_TRACES.test(text) || ABOVE_THE_CORE.test(text)) return true;
  return [...text.matchAll(FIXTURE)].some(([, fixture]) => needsOwnProcess(join(dirname(path), fixture)));
}

// The primitives' own tests must work out every result.
const apart = files.filter((path) => path.startsWith("test/crypto/") || needsOwnProcess(join(root, path)));
const together = files.filter((path) => !apart.includes(path));

/** With no earlier run to go by, Vitest begins with the largest files. These are short, and take longest. */
const SLOWEST = /\/(sim\/scenarios|sync\/reconcile)\.test\.ts$/;

class SlowestFirst extends BaseSequencer {
  override async sort(specifications: TestSpecification[]) {
    const rank = ({ project, moduleId }: TestSpecification) => `${project.name} ${SLOWEST.test(moduleId) ? 0 : 1}`;
    return (await super.sort(specifications)).toSorted((a, b) => rank(a).localeCompare(rank(b)));
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: SlowestFirst },
    // Many tests only wait for daemons, so even two cores have room for two at once.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    // Tests wait on conditions. These bounds only end one that hangs, so they leave room for a slow machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: "apart", include: apart } },
      // These only compute, in virtual time. In one process the core is loaded and optimised once for all of them.
      { extends: true, test: { name: "together", include: together, isolate: false } },
    ],
  },
});
