/** Steps that hold peers to the expectations. */
import { z } from "zod";
import { SealsyncError } from "../../src/errors.ts";
import { SCENARIO_WAIT_MAX_MS, SIM_PATIENCE_MS, SIM_POLL_MS } from "../limits.ts";
import { durationUpTo, formatDuration } from "../scenario/duration.ts";
import type { Names } from "../scenario/fields.ts";
import { Actor } from "./actor.ts";
import { defineStep } from "./define.ts";
import { EXPECTATIONS, type Expectation } from "./expectations.ts";
import { type Stage, Unmet } from "./stage.ts";

type Table = typeof EXPECTATIONS;
type WantedFields = { [Name in keyof Table]: z.ZodOptional<ReturnType<Table[Name]["field"]>> };

const ENTRIES = Object.entries<Expectation>(EXPECTATIONS) as [keyof Table, Expectation][];

function subjectFields(names: Names) {
  const wanted = ENTRIES.map(([name, { about, field }]) => [name, field(names).optional().describe(about)]);
  return {
    on: names.peers.refine((peers) => peers.length > 0, "must name a peer"),
    network: names.known("network").optional().describe("Needed only when a peer has several."),
    group: names.group.optional().describe("Narrows messages, members and traits to one group."),
    ...(Object.fromEntries(wanted) as WantedFields),
  };
}

type Subject = z.output<z.ZodObject<ReturnType<typeof subjectFields>>>;

const expectsSomething = (subject: Subject) => ENTRIES.some(([name]) => subject[name] !== undefined);
const NOTHING_EXPECTED = "must have something to check, such as sees, members or state";

function problemsOf(stage: Stage, subject: Subject, peer: string): string[] {
  try {
    const actor = new Actor(stage, peer, subject.network);
    return ENTRIES.filter(([name]) => subject[name] !== undefined)
      .flatMap(([name, { check }]) => check(actor, subject[name], subject.group) ?? [])
      .map((problem) => `${peer} ${problem}`);
  } catch (error) {
    if (error instanceof SealsyncError) return [error.message];
    throw error;
  }
}

const allProblems = (stage: Stage, subject: Subject) => subject.on.flatMap((peer) => problemsOf(stage, subject, peer));

const expect = defineStep({
  about: "Checks what peers hold now.",
  fields: (names) => z.strictObject(subjectFields(names)).refine(expectsSomething, NOTHING_EXPECTED),
  run(stage, subject) {
    const problems = allProblems(stage, subject);
    if (problems.length > 0) throw new Unmet(problems.join("\n"));
  },
});

const until = defineStep({
  about: "Runs the world until the expectations hold.",
  fields: (names) =>
    z
      .strictObject({
        ...subjectFields(names),
        within: durationUpTo(SCENARIO_WAIT_MAX_MS).optional().describe("When to give up. 30m by default."),
      })
      .refine(expectsSomething, NOTHING_EXPECTED),
  run(stage, { within = SIM_PATIENCE_MS, ...subject }) {
    const { world } = stage;
    const startedAt = world.now;
    while (subject.on.some((peer) => problemsOf(stage, subject, peer).length > 0)) {
      const waitedMs = world.now - startedAt;
      if (waitedMs >= within)
        throw new Unmet(`After ${formatDuration(within)}, ${allProblems(stage, subject).join("\n")}`);
      // Looking less often as the wait grows keeps a hopeless one cheap, and overshoots by a tenth at most.
      world.run(Math.min(Math.max(SIM_POLL_MS, Math.ceil(waitedMs / 10)), within - waitedMs));
    }
  },
});

export const expectingSteps = { expect, until };
