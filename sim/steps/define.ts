/** What every step is made of. */
import { z } from "zod";
import { ERROR_STATUS, SealsyncError } from "../../src/errors.ts";
import type { Names } from "../scenario/fields.ts";
import { unknownWord } from "../scenario/words.ts";
import { Crash } from "../world/crash.ts";
import { Actor } from "./actor.ts";
import { type Stage, Unmet } from "./stage.ts";

export interface StepKind<Fields extends z.ZodType = z.ZodType> {
  /** One sentence, which editors show. */
  about: string;
  fields(names: Names): Fields;
  run(stage: Stage, fields: z.output<Fields>): void;
}

export const defineStep = <Fields extends z.ZodType>(kind: StepKind<Fields>): StepKind<Fields> => kind;

export const noFields = () => z.undefined("takes no fields");

const OUTCOMES = ["maybe", ...Object.keys(ERROR_STATUS)];

/** Not an enum, which would repeat every error code for every step in the JSON Schema. */
const expectedOutcome = z.string().superRefine((code, context) => {
  if (!OUTCOMES.includes(code)) context.addIssue(unknownWord("error code", code, OUTCOMES));
});

/** The fields of every step that one peer carries out. */
function actorFields(names: Names) {
  return {
    on: names.peer.describe("The peer that acts."),
    network: names.known("network").optional().describe("Needed only when that peer has several."),
    fails: z
      .union([z.boolean(), expectedOutcome], "must be true, false, maybe or an error code")
      .optional()
      .describe("true or an error code expects a refusal. maybe allows one."),
  };
}

type ActorFields = ReturnType<typeof actorFields>;
type Acting = z.output<z.ZodObject<ActorFields>>;

/** A step that one peer carries out through the core's API, and that the core may refuse. */
export function defineAction<Shape extends z.ZodRawShape>(kind: {
  about: string;
  fields(names: Names): Shape;
  run(actor: Actor, fields: z.output<z.ZodObject<Shape>>): void;
}) {
  return defineStep({
    about: kind.about,
    fields: (names) =>
      z.strictObject({ ...actorFields(names), ...kind.fields(names) } as Omit<ActorFields, keyof Shape> & Shape),
    run(stage, fields) {
      const { on, network, fails = false } = fields as Acting;
      const outcome = attempt(() => kind.run(new Actor(stage, on, network), fields as z.output<z.ZodObject<Shape>>));
      if (outcome instanceof SealsyncError) stage.refused(outcome.code);
      if (outcome === "crashed" || fails === "maybe") return;
      if (outcome === "done") {
        if (fails !== false) throw new Unmet(`${on} should have been refused, but it worked`);
      } else if (fails !== true && fails !== outcome.code) {
        const wanted = fails === false ? "" : `, not with ${fails}`;
        throw new Unmet(`${on} was refused with ${outcome.code}${wanted}: ${outcome.message}`);
      }
    },
  });
}

/** A planned crash may fall inside a call. Its caller then hears neither yes nor no. */
function attempt(act: () => void): "done" | "crashed" | SealsyncError {
  try {
    act();
    return "done";
  } catch (error) {
    if (error instanceof Crash) return "crashed";
    if (error instanceof SealsyncError) return error;
    throw error;
  }
}
