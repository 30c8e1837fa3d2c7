/** A query string holds only text. The schema that checks it also says which values are numbers or booleans. */
import { z } from "zod";
import { SealsyncError } from "../../errors.ts";
import { checked } from "../../peer/checked.ts";

/** Returns a function from a request's URL to its checked parameters. */
export function queryReader(schema: z.ZodType): (url: string) => unknown {
  const { properties = {} } = z.toJSONSchema(schema, { io: "input" });
  const types = new Map(
    Object.entries(properties).map(([name, field]) => [name, typeof field === "object" && field.type]),
  );

  return (url) => {
    const start = url.indexOf("?");
    const values = new Map<string, unknown>();
    for (const [name, text] of new URLSearchParams(start < 0 ? "" : url.slice(start))) {
      if (!types.has(name)) {
        const known = types.size > 0 ? `This route takes: ${[...types.keys()].join(", ")}.` : "This route takes none.";
        throw new SealsyncError("bad_input", `Unknown parameter ${JSON.stringify(name)}. ${known}`);
      }
      if (values.has(name)) throw new SealsyncError("bad_input", `${name}: must be given once`);
      values.set(name, typed(text, types.get(name)));
    }
    return checked(schema, Object.fromEntries(values));
  };
}

/** Text that is not of the type stays text, for the schema to refuse. */
function typed(text: string, type: unknown): unknown {
  if (type === "integer" && /^-?\d+$/.test(text)) return Number(text);
  if (type === "boolean" && (text === "true" || text === "false")) return text === "true";
  return text;
}
