/** A proof as a JSON document, which needs nothing else to be checked. Ids and hashes are hexadecimal, as in the API. */
import { z } from "zod";
import { toHex } from "../crypto/bytes.ts";
import { HASH_BYTES } from "../crypto/crypto.ts";
import { SIGNING_KEY_BYTES } from "../crypto/signing.ts";
import { SealsyncError } from "../errors.ts";
import { isTooDeep } from "../events/json.ts";
import { DATA_DEPTH_MAX, PATH_HASHES_MAX } from "../limits.ts";
import { count, word } from "../wire/fields.ts";
import { logHeadOf } from "../wire/proofs.ts";

const FORMAT = "sealsync-proof";
const VERSION = 1;

const hex = (bytes: number) =>
  z
    .string()
    .toLowerCase()
    .regex(new RegExp(`^[0-9a-f]{${2 * bytes}}$`), `must be ${2 * bytes} hexadecimal digits`);

const digest = hex(HASH_BYTES);
const path = z.array(digest).max(PATH_HASHES_MAX);

export const logHead = logHeadOf(hex).meta({ id: "LogHead" });

const stateHead = logHead.pick({ root: true, signed_at: true, signature: true }).extend({ group: digest });
export type StateHead = z.output<typeof stateHead>;

const value = z.unknown().refine((data) => !isTooDeep(data, DATA_DEPTH_MAX), "is nested too deeply");

const fact = z.discriminatedUnion("about", [
  z.strictObject({ about: z.enum(["state", "trait"]), user: digest, name: word, holds: z.boolean() }),
  // A shared slot has no user, and an empty one no value.
  z.strictObject({ about: z.literal("slot"), key: word, user: digest.nullable(), value: value.optional() }),
]);
export type Fact = z.output<typeof fact>;

/** Strict, so that nothing which was not signed can ride along in a document that passes. */
const document = <const Kind extends string, Shape extends z.ZodRawShape>(kinds: Kind[], shape: Shape) =>
  z.strictObject({
    format: z.literal(FORMAT),
    version: z.literal(VERSION),
    kind: z.literal(kinds),
    network: digest,
    /** The device's id is the hash of its key. */
    signer: z.strictObject({ peer: digest, key: hex(SIGNING_KEY_BYTES) }),
    ...shape,
  });

const pair = { earlier: logHead, later: logHead };

export const inclusionProof = document(["inclusion"], { event: digest, index: count, path, head: logHead });
export const consistencyProof = document(["consistency"], { ...pair, path });
export const stateProof = document(["state"], { fact, salt: digest, index: count, path, head: stateHead });

/** `path` leads to the later head from `other_root`, which has the size of the earlier head and not its root. */
const forkProof = document(["forked"], { ...pair, other_root: digest, path });
const twoHeads = document(["shrunk", "restarted", "unproven"], pair);
export const faultProof = z.discriminatedUnion("kind", [forkProof, twoHeads]);

const proof = z.discriminatedUnion("kind", [inclusionProof, consistencyProof, stateProof, forkProof, twoHeads]);

export type InclusionProof = z.output<typeof inclusionProof>;
export type ConsistencyProof = z.output<typeof consistencyProof>;
export type StateProof = z.output<typeof stateProof>;
export type FaultProof = z.output<typeof faultProof>;
export type Proof = z.output<typeof proof>;

/** The fields that every proof starts with. */
export const opening = <const Kind extends Proof["kind"]>(kind: Kind, network: string, peer: string, key: Uint8Array) =>
  ({ format: FORMAT, version: VERSION, kind, network, signer: { peer, key: toHex(key) } }) as const;

/** Checks the form alone. `source` names the text in an error. */
export function parseProof(text: string, source: string): Proof {
  const malformed = (cause: string) =>
    new SealsyncError("not_a_proof", `${source} is not a proof: ${cause}. Make one with: sealsync prove`);
  if (text.trim() === "") throw malformed("it is empty");
  const json = parseJson(text);
  if (json === undefined) throw malformed("it is not JSON, or is cut short");
  const stated = z.object({ format: z.literal(FORMAT), version: z.unknown().optional() }).safeParse(json).data;
  if (!stated) throw malformed(`it does not say "format": "${FORMAT}"`);
  if (typeof stated.version === "number" && stated.version > VERSION) {
    const message = `${source} is a proof of version ${stated.version}, and this Sealsync knows ${VERSION}. Upgrade Sealsync.`;
    throw new SealsyncError("proof_too_new", message);
  }
  const { data, error } = proof.safeParse(json);
  const surplus = data && surplusIn(text, data);
  if (surplus) throw malformed(surplus);
  if (data) return data;
  const [issue] = error.issues;
  const cause = issue?.code === "unrecognized_keys" ? "has a field that is not signed" : issue?.message;
  throw malformed(`${issue?.path.join(".") || "it"}${issue?.code === "unrecognized_keys" ? "" : ":"} ${cause}`);
}

/** What parsing has dropped was never checked, yet a person or another parser may read it. `text` must be JSON. */
function surplusIn(text: string, parsed: Proof): string | undefined {
  const withoutStrings = text.replace(/\\./g, "").replace(/"[^"]*"/g, "");
  if (withoutStrings.replace(/[^:]+/g, "").length !== fieldsIn(parsed)) return "it has a field that is not signed";
  for (const [number] of withoutStrings.matchAll(/\d[\d.e+-]*/gi)) {
    if (significantDigits(number) !== significantDigits(String(Number(number))))
      return "it has a number with digits that are not signed";
  }
  return undefined;
}

function fieldsIn(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  const inner = Object.values(value);
  return inner.reduce((sum, each) => sum + fieldsIn(each), Array.isArray(value) ? 0 : inner.length);
}

const significantDigits = (number: string) => /[1-9](.*[1-9])?/.exec(number.replace(/\.|e.*/gi, ""))?.[0];

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
