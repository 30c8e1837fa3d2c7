/** The shapes that a type's data has had, and the way from each to the next. */

/** As much of Standard Schema (standardschema.dev) as we use. Zod, Valibot and ArkType implement it. */
export interface Schema<Input = unknown, Output = Input> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Outcome<Output> | Promise<Outcome<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

type Outcome<Output> = { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

interface Step {
  schema: Schema;
  /** From the output of the step before. */
  upgrade?(older: unknown): unknown;
}

export type Reading<Data> = { data: Data } | { reason: "invalid" | "newer_version"; message: string };

/** A type's schemas, the first of which is version 1. */
export class Versions<Input = unknown, Output = unknown> {
  readonly #steps: readonly Step[];

  constructor(steps: readonly Step[]) {
    this.#steps = steps;
  }

  /** The version that is written. */
  get latest(): number {
    return this.#steps.length;
  }

  /** Adds the next version. `upgrade` must give the same result on every device. */
  upgradeTo<NextInput, NextOutput>(
    schema: Schema<NextInput, NextOutput>,
    upgrade: (older: Output) => NoInfer<NextInput>,
  ): Versions<NextInput, NextOutput> {
    return new Versions([...this.#steps, { schema, upgrade }]);
  }

  /** Checks data against the schema of its own version, and then of each that it is upgraded to. */
  async read(stored: Input, version: number): Promise<Reading<Output>> {
    if (version > this.latest) {
      return { reason: "newer_version", message: `It has version ${version}, and this app knows ${this.latest}.` };
    }
    if (version < 1) return { reason: "invalid", message: `There is no version ${version}.` };
    let data: unknown = stored;
    try {
      for (const [index, { schema, upgrade }] of this.#steps.slice(version - 1).entries()) {
        const outcome = await schema["~standard"].validate(index === 0 ? data : upgrade?.(data));
        if (outcome.issues) return { reason: "invalid", message: describe(outcome.issues) };
        data = outcome.value;
      }
    } catch (error) {
      // Another member chose the data, and must not be able to stop the app with it.
      return { reason: "invalid", message: String(error) };
    }
    return { data: data as Output };
  }
}

/** Begins a type's versions with the schema that it had at first. Go on with `upgradeTo`. */
export const versioned = <Input, Output>(first: Schema<Input, Output>): Versions<Input, Output> =>
  new Versions([{ schema: first }]);

function describe([issue]: readonly Issue[]): string {
  const path = (issue?.path ?? []).map((part) => String(typeof part === "object" ? part.key : part));
  return `${["data", ...path].join(".")}: ${issue?.message ?? "is not valid"}`;
}
