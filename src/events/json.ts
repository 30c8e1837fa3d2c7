/** The data that users write, which travels as JSON text. */
import { isUtf8 } from "node:buffer";
import { z } from "zod";
import { asBuffer, utf8 } from "../crypto/bytes.ts";
import { SealsyncError } from "../errors.ts";
import { DATA_BYTES_MAX, DATA_DEPTH_MAX } from "../limits.ts";
import { anyBytes } from "../wire/fields.ts";

/** Boxed, because any value may be data. */
export interface Json {
  data: unknown;
}

export function encodeJson({ data }: Json): Uint8Array {
  if (isTooDeep(data, DATA_DEPTH_MAX)) {
    throw new SealsyncError("over_limit", `An event's data may nest at most ${DATA_DEPTH_MAX} levels deep.`);
  }
  const text: string | undefined = JSON.stringify(data);
  if (text === undefined) throw new SealsyncError("bad_input", "An event's data must be JSON.");
  const encoded = utf8(text);
  if (encoded.length <= DATA_BYTES_MAX) return encoded;
  throw new SealsyncError(
    "over_limit",
    `An event's data is ${encoded.length} bytes of JSON, and may be at most ${DATA_BYTES_MAX}. Split it up.`,
  );
}

export function decodeJson(encoded: Uint8Array): Json | undefined {
  if (encoded.length > DATA_BYTES_MAX || !isUtf8(encoded)) return undefined;
  try {
    const data: unknown = JSON.parse(asBuffer(encoded).toString());
    return isTooDeep(data, DATA_DEPTH_MAX) ? undefined : { data };
  } catch {
    return undefined;
  }
}

/** The same, as a field of a payload. */
export const json = z.codec(anyBytes, z.custom<Json>(), {
  encode: encodeJson,
  decode(encoded, { issues }) {
    const decoded = decodeJson(encoded);
    if (!decoded) issues.push({ code: "custom", input: encoded });
    return decoded ?? z.NEVER;
  },
});

export function isTooDeep(value: unknown, levelsLeft: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levelsLeft === 0 || Object.values(value).some((inner) => isTooDeep(inner, levelsLeft - 1));
}
