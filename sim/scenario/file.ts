/** Scenarios as YAML files. */
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { SealsyncError } from "../../src/errors.ts";
import { readTextFile } from "../../src/text-file.ts";
import { SCENARIO_ALIASES_MAX, SCENARIO_BYTES_MAX } from "../limits.ts";
import type { Step } from "../steps/table.ts";
import { Mistake, type Path } from "./mistakes.ts";
import { checkScenario, type Scenario } from "./schema.ts";

export interface ScenarioFile {
  path: string;
  scenario: Scenario;
  /** The line on which each step begins. */
  stepLines: number[];
}

/** The files named, and the YAML files at any depth in the folders named, in a fixed order. */
export function findScenarioFiles(paths: string[]): string[] {
  return paths.flatMap((path) => {
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
    const found = readdirSync(path, { recursive: true, encoding: "utf8" })
      // Hidden files include the `._name.yaml` that macOS leaves beside each file on a foreign disk.
      .filter((name) => /\.ya?ml$/i.test(name) && !/(^|[\\/])\./.test(name))
      .sort();
    if (found.length === 0) throw new SealsyncError("bad_input", `There is no .yaml or .yml file in ${path}.`);
    return found.map((name) => join(path, name));
  });
}

/** Throws `bad_input`, with the file and line, unless the whole file is a valid scenario. */
export function loadScenario(path: string): ScenarioFile {
  return parseScenario(readTextFile(path, SCENARIO_BYTES_MAX), path);
}

export function parseScenario(written: string, path: string): ScenarioFile {
  // Editors differ on whether an accented letter is one character or two, and the two look the same.
  const source = written.normalize("NFC");
  const lineCounter = new LineCounter();
  const document = parseDocument(source, { lineCounter, prettyErrors: false, merge: true, logLevel: "error" });
  const lineAt = (offset: number) => Math.max(1, lineCounter.linePos(offset).line);
  const refusal = (offset: number, message: string) =>
    new SealsyncError("bad_input", `${path}:${lineAt(offset)}: ${message}`);

  const [problem] = [...document.errors, ...document.warnings];
  if (problem?.code === "MULTIPLE_DOCS") throw refusal(problem.pos[0], 'A file holds one scenario. Split it at "---".');
  if (problem) {
    const hasHardSpace = source.split("\n")[lineAt(problem.pos[0]) - 1]?.includes("\u00a0");
    const advice = hasHardSpace ? " The line has a no-break space. Type an ordinary one." : "";
    throw refusal(problem.pos[0], `This is not valid YAML: ${problem.message}.${advice}`);
  }
  try {
    const scenario = checkScenario(expand(document, refusal));
    return {
      path,
      scenario,
      stepLines: scenario.steps.map((_, index) => lineAt(offsetOf(document, ["steps", index]))),
    };
  } catch (error) {
    throw error instanceof Mistake ? refusal(offsetOf(document, error.path), error.message) : error;
  }
}

function expand(document: Document, refusal: (offset: number, message: string) => Error): unknown {
  let firstAliasOffset: number | undefined;
  visit(document, {
    Alias(_, alias, ancestors) {
      const offset = alias.range?.[0] ?? 0;
      const target = alias.resolve(document);
      if (target === undefined) throw refusal(offset, `No anchor &${alias.source} comes before this alias.`);
      if (ancestors.includes(target)) throw refusal(offset, `The alias *${alias.source} is inside its own anchor.`);
      firstAliasOffset ??= offset;
    },
  });
  try {
    return document.toJS({ maxAliasCount: SCENARIO_ALIASES_MAX });
  } catch (error) {
    const isTooMany = error instanceof ReferenceError;
    const cause = isTooMany ? `Aliases expand past the limit of ${SCENARIO_ALIASES_MAX}. Write some out.` : `${error}.`;
    throw refusal(firstAliasOffset ?? 0, cause);
  }
}

/** Where the deepest part of `path` that exists is written. For a field, that is its key. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && `${item.key.value}` === key) : undefined;
    const marker: unknown = isSeq(node) ? node.items[Number(key)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return offset;
}

/** A word, or a word and its value, as it would be written on one line of a file. */
function oneLine(entry: unknown): string {
  const document = new Document(entry, { aliasDuplicateObjects: false });
  visit(document, {
    Collection(_, collection) {
      collection.flow = collection !== document.contents;
    },
    Scalar(_, scalar) {
      if (String(scalar.value).includes("\n")) scalar.type = "QUOTE_DOUBLE";
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).trim();
}

export const formatStep = (step: Step): string => oneLine(step);

export function formatScenario({ steps, ...head }: Scenario): string {
  const fields = Object.entries(head).flatMap(([key, value]) => (value === undefined ? [] : oneLine({ [key]: value })));
  return [...fields, "steps:", ...steps.map((step) => `  - ${oneLine(step)}`), ""].join("\n");
}
