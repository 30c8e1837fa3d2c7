/** Valid samples, made from the very schemas that the decoders use. So a new type needs nothing added here. */
import { vi } from "vitest";
import { resolvePolicy } from "../../src/auth/presets.ts";
import { PREKEY_BYTES } from "../../src/crypto/sealing.ts";
import { SIGNATURE_BYTES, SIGNING_KEY_BYTES } from "../../src/crypto/signing.ts";
import { ODD_NUMBERS, ODD_TEXTS } from "./mutate.ts";

const seen = vi.hoisted(() => ({ schema: undefined }));

// Decoders keep their schemas to themselves. This only looks on, and must be imported before them.
vi.mock("../../src/wire/fields.ts", async (importOriginal) => {
  const fields = await importOriginal();
  const decodeAs = (schema, encoded) => {
    seen.schema = schema;
    return fields.decodeAs(schema, encoded);
  };
  return { ...fields, decodeAs };
});

/** Returns nothing if `decode` does not read CBOR by a schema. */
export function schemaOf(decode) {
  seen.schema = undefined;
  decode(new Uint8Array(0));
  return seen.schema;
}

const LENGTHS = [0, 16, 20, 32, 40, 48, 640, PREKEY_BYTES, SIGNING_KEY_BYTES, ...Object.values(SIGNATURE_BYTES)];
const JSON_BYTES = new TextEncoder().encode('{"text":"hello"}');
const TEXTS = [...ODD_TEXTS, "0".repeat(32), JSON.stringify(resolvePolicy("team").manifest)];

/** A value that fits `schema`, as it is on the wire. Where they fit, its leaves are mostly taken from `known`. */
export function sampleOf(dice, schema, known = []) {
  const { def } = schema;
  const inner = (each) => sampleOf(dice, each, known);
  const fitting = (values) => dice.shuffled(values).find((value) => schema.safeParse(value).success);
  switch (def.type) {
    case "object":
      return Object.fromEntries(
        Object.entries(def.shape)
          .filter(([, field]) => field.def.type !== "optional" || dice.chance(0.5))
          .map(([name, field]) => [name, inner(field)]),
      );
    case "array":
      return Array.from({ length: dice.pick([0, 1, 1, 1, 2, 5]) }, () => inner(def.element));
    case "tuple":
      return def.items.map(inner);
    case "union":
      return inner(dice.pick(def.options));
    case "nullable":
      return dice.chance(0.3) ? null : inner(def.innerType);
    case "optional":
    case "default":
      return inner(def.innerType);
    case "enum":
      return dice.pick(schema.options);
    case "literal":
      return dice.pick(def.values);
    default: {
      const found = dice.chance(0.8) ? fitting(known) : undefined;
      const bytes = [JSON_BYTES, ...LENGTHS.map((length) => new Uint8Array(length).fill(dice.between(0, 255)))];
      return found ?? fitting([...ODD_NUMBERS, ...TEXTS, true, false, ...bytes]) ?? null;
    }
  }
}
