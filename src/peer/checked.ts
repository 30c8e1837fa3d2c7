/** Holds what a caller hands in to its schema. */
import { z } from "zod";
import { SealsyncError } from "../errors.ts";

/** The API checks a body for its route, and the core checks it again. For 1,000 events that is worth sparing. */
const passed = new WeakMap<object, z.ZodType>();

/** The same as `checked`, for a caller that hands the result straight to the core and keeps no hold of it. */
export function checkedForCore<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const output = checked(schema, input);
  if (typeof output === "object" && output !== null) passed.set(output, schema);
  return output;
}

/** Returns the input with its defaults, or throws an error that names the first field at fault. */
export function checked<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  if (passed.get(input as object) === schema) return input as z.output<Schema>;
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const field = issue?.path.length ? `${z.core.toDotPath(issue.path)}: ` : "";
  const isTooMany = issue?.code === "too_big" && issue.origin === "array";
  throw new SealsyncError(isTooMany ? "over_limit" : "bad_input", `${field}${issue?.message}`);
}
