import { isUtf8 } from "node:buffer";
import { asBuffer, utf8 } from "../../crypto/bytes.ts";
import { SealsyncError } from "../../errors.ts";
import { DATA_BYTES_MAX, DATA_DEPTH_MAX } from "../../limits.ts";
import { type EventType, refusalToAct } from "../define.ts";

/** What users write: any type, with any JSON as its data. */
export function content(type: string): EventType<{ data: unknown }> {
  const act = { kind: "content", type } as const;
  return {
    type,
    key: "content",
    scheme: "ed25519",
    act,
    encode,
    decode,
    refusal: (scene, event) => refusalToAct(scene, event, act),
  };
}

function encode({ data }: { data: unknown }): Uint8Array {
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

function decode(encoded: Uint8Array): { data: unknown } | undefined {
  if (encoded.length > DATA_BYTES_MAX || !isUtf8(encoded)) return undefined;
  try {
    const data: unknown = JSON.parse(asBuffer(encoded).toString());
    return isTooDeep(data, DATA_DEPTH_MAX) ? undefined : { data };
  } catch {
    return undefined;
  }
}

function isTooDeep(value: unknown, levelsLeft: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levelsLeft === 0 || Object.values(value).some((inner) => isTooDeep(inner, levelsLeft - 1));
}
