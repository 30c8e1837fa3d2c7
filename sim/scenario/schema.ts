/** What a scenario is, and the one place where it is checked: for files, for TypeScript and for editors. */
import { z } from "zod";
import { SCENARIO_PEERS_MAX, SCENARIO_STEPS_MAX } from "../limits.ts";
import type { StepKind } from "../steps/define.ts";
import type { Stage } from "../steps/stage.ts";
import { STEPS, type Step } from "../steps/table.ts";
import { links, Names, text, word } from "./fields.ts";
import { Mistake, type Path, parsed } from "./mistakes.ts";
import { unknownWord } from "./words.ts";

const peerName = word.refine((name) => /^[^\s@#\p{C}]([^\p{C}]*[^\s\p{C}])?$/u.test(name), {
  message: "must have no control characters, no space at either end, and no @ or # at the start",
});

const devices = z.array(peerName).max(SCENARIO_PEERS_MAX);

function refuseTwins({ peers, mailboxes = [] }: { peers: string[]; mailboxes?: string[] }, context: z.RefinementCtx) {
  const all = [...peers, ...mailboxes];
  const index = all.findIndex((name, at) => all.indexOf(name) !== at);
  const path = index < peers.length ? ["peers", index] : ["mailboxes", index - peers.length];
  if (index >= 0) context.addIssue({ code: "custom", path, message: `${all[index]} is listed twice` });
}

const setting = z.strictObject({
  peers: devices.min(1).describe("The devices. A peer's user has the same name, unless it joins by a device link."),
  mailboxes: devices
    .optional()
    .describe("Further devices, which run as mailboxes. The step `mailbox` puts one to use."),
  links: links.optional(),
  seed: z.int().min(0).optional().describe("The seed to run with when none is asked for. 1 by default."),
});

const outline = setting.extend({
  $schema: z.string().optional(),
  name: text.pipe(z.string().min(1)).describe("What the scenario shows."),
  steps: z.array(z.unknown()).min(1).max(SCENARIO_STEPS_MAX),
});

/** The devices, links and seed with which a simulation begins. */
export type Setting = z.input<typeof setting>;

export interface Scenario extends Setting {
  name: string;
  steps: Step[];
}

export const readSetting = (input: unknown) => parsed(setting.superRefine(refuseTwins), input, [], "");

/** Reads the steps of one scenario, in order: a step may use only the names that those before it brought in. */
export class StepReader {
  readonly #kinds: Map<string, { kind: StepKind; fields?: z.ZodType }>;
  readonly #names: Names;

  constructor(peers: string[], mailboxes?: string[]) {
    this.#names = new Names(peers, mailboxes);
    this.#kinds = new Map(Object.entries(STEPS).map(([name, kind]) => [name, { kind }]));
  }

  /** Returns what the step does, or throws a `Mistake`. */
  read(step: unknown, path: Path = []): (stage: Stage) => void {
    const [name, value] = nameAndValue(step, path);
    const entry = this.#kinds.get(name);
    if (entry === undefined) {
      throw new Mistake([...path, name], unknownWord("step", name, Object.keys(STEPS)));
    }
    entry.fields ??= entry.kind.fields(this.#names);
    const fields = parsed(entry.fields, value ?? undefined, [...path, name], name);
    return (stage) => entry.kind.run(stage, fields);
  }
}

function nameAndValue(step: unknown, path: Path): [string, unknown] {
  if (typeof step === "string") return [step, undefined];
  const [first, second] = typeof step === "object" && step !== null && !Array.isArray(step) ? Object.entries(step) : [];
  if (first === undefined) throw new Mistake(path, 'A step is a word, such as "settle", or a word and its fields.');
  if (second === undefined) return first;
  const advice = `Indent it to make it a field of "${first[0]}", or put "- " before it to make it a step.`;
  throw new Mistake([...path, second[0]], `"${second[0]}" is a second word in one step. ${advice}`);
}

/** Throws a `Mistake` unless all of `input` is a valid scenario. */
export function checkScenario(input: unknown): Scenario {
  if (typeof input !== "object" || input === null || Array.isArray(input)) {
    throw new Mistake([], "A scenario has the fields name, peers and steps.");
  }
  const { name, peers, mailboxes, steps } = parsed(outline.superRefine(refuseTwins), input, [], "");
  const reader = new StepReader(peers, mailboxes);
  for (const [index, step] of steps.entries()) reader.read(step, ["steps", index]);
  return { ...(input as Scenario), name };
}

/** The JSON Schema of a scenario file. It cannot know which names a file has brought in. */
export function scenarioJsonSchema(): object {
  const names = new Names([]);
  const step = Object.entries<StepKind>(STEPS).map(([name, { about, fields }]) => {
    const value = fields(names);
    const isBare = value.safeParse(undefined).success;
    return (isBare ? z.literal(name) : z.strictObject({ [name]: value })).describe(about);
  });
  const file = outline.extend({ steps: z.array(z.union(step)).min(1).max(SCENARIO_STEPS_MAX) });
  return z.toJSONSchema(file.meta({ title: "Sealsync scenario" }), { io: "input", target: "draft-7" });
}
