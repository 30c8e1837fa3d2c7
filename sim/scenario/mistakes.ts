/** Turns a schema's complaints into one that a person can act on. */
import { z } from "zod";
import { SealsyncError } from "../../src/errors.ts";
import { unknownWord } from "./words.ts";

export type Path = PropertyKey[];

/** Something wrong in a scenario, and where in its structure. */
export class Mistake extends SealsyncError {
  readonly path: Path;

  constructor(path: Path, message: string) {
    super("bad_input", message);
    this.path = path;
  }
}

const TYPE_WORDS: Record<string, string> = {
  object: "a set of fields, such as { on: alice }",
  record: "a set of fields, such as { alice: admin }",
  array: "a list, such as [a, b]",
  string: "text",
  boolean: "true or false",
  int: "a whole number",
  number: "a number",
};

/** Parses a value that lies at `path`, or throws a `Mistake`. `subject` is what the message calls that value. */
export function parsed<Schema extends z.ZodType>(schema: Schema, value: unknown, path: Path, subject: string) {
  const result = schema.safeParse(value, { error: wording, reportInput: true });
  if (result.success) return result.data;
  const issue = mostTelling(result.error.issues);
  const field = [subject, ...issue.path.filter((key) => typeof key === "string")].filter(Boolean).join(".");
  const message = issue.input === undefined && issue.code !== "custom" ? "is missing" : issue.message;
  const joint = /^(must|is) /.test(message) ? " " : ": ";
  const unknownKey = issue.code === "unrecognized_keys" ? issue.keys.slice(0, 1) : [];
  const sentence = `${field ? field + joint : ""}${message}`.replace(/(?<![.?])$/, ".");
  throw new Mistake([...path, ...issue.path, ...unknownKey], sentence);
}

function wording(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "unrecognized_keys":
      return unknownWord("field", String(issue.keys[0]), fieldsOf(issue.inst));
    case "invalid_value":
      return unknownWord("value", String(issue.input), issue.values.map(String));
    case "invalid_type":
      return `must be ${TYPE_WORDS[issue.expected] ?? issue.expected}`;
    case "too_big":
      return issue.origin === "number" ? `must be at most ${issue.maximum}` : `is over the limit of ${issue.maximum}`;
    case "too_small":
      return issue.origin === "number" ? `must be at least ${issue.minimum}` : "must not be empty";
    default:
      return undefined;
  }
}

const fieldsOf = (schema: unknown): string[] => (schema instanceof z.ZodObject ? Object.keys(schema.shape) : []);

/** A misspelt field also makes the right one missing, so it goes first. In a union, the branch meant is the one to report. */
function mostTelling(issues: z.core.$ZodIssue[]): z.core.$ZodIssue {
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  if (issue === undefined) throw new Error("A schema refused a value without saying why");
  if (issue.code === "invalid_key") return { ...mostTelling(issue.issues), path: issue.path };
  if (issue.code !== "invalid_union") return issue;
  const branches = issue.errors.map(mostTelling);
  const meant = branches.find(isOfRightType) ?? (issue.message === "Invalid input" ? branches[0] : undefined);
  return meant ? { ...meant, path: [...issue.path, ...meant.path] } : issue;
}

function isOfRightType(issue: z.core.$ZodIssue): boolean {
  if (issue.path.length > 0) return true;
  if (issue.code === "invalid_value") return issue.values.length > 1 && typeof issue.input === "string";
  return issue.code !== "invalid_type" && issue.code !== "invalid_union";
}
