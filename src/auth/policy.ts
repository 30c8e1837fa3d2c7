/** A manifest that has been checked, with what follows from it. */
import { z } from "zod";
import { required, SealsyncError } from "../errors.ts";
import { POLICY_BYTES_MAX } from "../limits.ts";
import { gatedEntries, type Manifest, manifestSchema, OUTSIDER, PENDING, parseTrait } from "./manifest.ts";
import { allRules, buildMatrix, isDenial, type Matrix, opsByOperator } from "./matrix.ts";
import { type Reading, readingOf, readsEverything } from "./reading.ts";
import type { Role } from "./rights.ts";
import { findFault } from "./validation.ts";

export interface Trait {
  /** The lower, the more senior. */
  readonly rank: number;
  /** Such a trait is a penalty, and must not make its holder senior to those without it. */
  readonly onlyDenies: boolean;
  /** Granting it takes some right away. */
  readonly denies: boolean;
}

export interface Policy {
  /** Plain JSON that parses to this policy again. */
  readonly manifest: Manifest;
  readonly matrix: Matrix;
  readonly reading: Reading;
  readonly traits: ReadonlyMap<string, Trait>;
  readonly gates: readonly string[];
  readonly founder: Role;
  /** Where an invite, an approval or "add" puts a user. */
  readonly entryState: string;
}

const badPolicy = (message: string) => new SealsyncError("bad_policy", message);

const tooLarge = () => badPolicy(`The policy is over ${POLICY_BYTES_MAX} bytes. Shorten it.`);

/** Each value takes two bytes of JSON at least. Counts without recursion, since the input may be of any depth. */
function hasTooManyValues(input: unknown): boolean {
  const values = [input];
  for (const value of values) {
    for (const inner of typeof value === "object" && value !== null ? Object.values(value) : []) {
      if (values.push(inner) > POLICY_BYTES_MAX / 2) return true;
    }
  }
  return false;
}

function parseManifest(input: unknown): Manifest {
  // The schema describes every fault of every entry before it looks at how many there are.
  if (hasTooManyValues(input)) throw tooLarge();
  const result = manifestSchema.safeParse(input);
  if (!result.success) {
    const { path, message } = required(result.error.issues[0], "the issue of a failed parse");
    throw badPolicy(`${path.length > 0 ? z.core.toDotPath(path) : "The policy"}: ${message}`);
  }
  // Every name is ASCII, so characters are bytes.
  const json = JSON.stringify(result.data);
  if (json.length > POLICY_BYTES_MAX) throw tooLarge();
  return JSON.parse(json) as Manifest;
}

function traitsOf(manifest: Manifest, matrix: Matrix): Map<string, Trait> {
  const opsOf = opsByOperator(allRules(matrix));
  return new Map(
    manifest.traits.map(parseTrait).map(({ name, rank }) => {
      const ops = opsOf(name);
      const denies = ops.some(isDenial);
      return [name, { rank: required(rank, "a checked rank"), denies, onlyDenies: denies && ops.every(isDenial) }];
    }),
  );
}

/** Of the states to which an outsider can be moved: the first that reads, or else the first that may do anything. */
function entryStateOf(manifest: Manifest, matrix: Matrix, reading: Reading, founder: Role): string {
  const opsOf = opsByOperator(allRules(matrix));
  const reachable = manifest.moves.filter(({ from, to }) => from === OUTSIDER && to !== PENDING).map(({ to }) => to);
  return (
    reachable.find((state) => readsEverything(reading, { state, traits: [] }, false)) ??
    reachable.find((state) => !opsOf(state).every(isDenial)) ??
    founder.state
  );
}

/** Checks a manifest from any source. Throws `bad_policy`, with the first thing that is wrong. */
export function parsePolicy(input: unknown): Policy {
  const manifest = parseManifest(input);
  const matrix = buildMatrix(manifest);
  const fault = findFault(manifest, matrix);
  if (fault) throw badPolicy(fault);

  const { state, traits } = required(manifest.init[0], "the founder's entry");
  const founder = { state, traits: [...new Set(traits)] };
  const reading = readingOf(matrix);
  if (state === OUTSIDER || state === PENDING || !readsEverything(reading, founder, true)) {
    throw badPolicy("Founder: init must put the founder in the group, in a role that reads every event.");
  }
  return {
    manifest,
    matrix,
    reading,
    traits: traitsOf(manifest, matrix),
    gates: [...new Set(gatedEntries(manifest).flatMap(({ gate, alias }) => (gate && alias ? [alias] : [])))],
    founder,
    entryState: entryStateOf(manifest, matrix, reading, founder),
  };
}
