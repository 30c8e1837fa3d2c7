/** The shape of a policy as people write it. Whether its parts fit together is for `validation.ts` to say. */
import { z } from "zod";
import { POLICY_ENTRIES_MAX, POLICY_NAME_CHARACTERS_MAX } from "../limits.ts";

/** The state of everyone who is not in the group. No manifest declares it. */
export const OUTSIDER = "OUTSIDER";
/** The state of a joiner who waits for approval, whether or not the manifest declares it. */
export const PENDING = "PENDING";
/** In `customs`, every type of event. In `readers`, every event. In `slots`, every key that no entry names. */
export const ANY = "*";
export const CONTEXTS: readonly string[] = ["Self", "Sender", "Public"];

const OPS = ["C", "R", "U", "D", "N", "P"] as const;
export type Op = (typeof OPS)[number];
/** An operation, or with `_` its denial. */
export type SignedOp = Op | `_${Op}`;
export const SIGNED_OPS: readonly SignedOp[] = [...OPS, ...OPS.map((op) => `_${op}` as const)];

const list = <Item extends z.ZodType>(item: Item) => z.array(item).max(POLICY_ENTRIES_MAX);
const section = <Item extends z.ZodType>(item: Item) => list(item).default(() => []);

/** Names end up in messages and tables, so none may hold a control character. */
const name = z
  .string()
  .max(POLICY_NAME_CHARACTERS_MAX)
  .regex(/^[ -~]+$/, "must be one or more printable ASCII characters");
const lowerCase = name.regex(/^[a-z][a-z0-9_.:/-]*$/, "must be a lower-case name");
const lowerCaseOrAny = name.regex(/^(\*|[a-z][a-z0-9_.:/-]*)$/, 'must be a lower-case name or "*"');
const names = list(name).min(1);

const gated = { alias: lowerCase.optional(), gate: z.strictObject({ operator: names }).optional() };
const permitting = { operator: name, ops: list(z.enum(SIGNED_OPS)).min(1), ...gated };

export const manifestSchema = z.strictObject({
  states: list(name.regex(/^[A-Z][A-Z0-9_]*$/, "must be an UPPER_CASE name")),
  traits: section(name),
  readers: section(z.strictObject({ type: name, reads: z.union([z.literal(ANY), names]), alias: gated.alias })),
  moves: section(
    z.strictObject({ event: z.literal("Move"), from: name, to: name, preserve: z.boolean().optional(), ...permitting }),
  ),
  grants: section(
    z.strictObject({ event: z.enum(["Grant", "Revoke"]), operator: names, scope: names, trait: names, ...gated }),
  ),
  transfers: section(z.strictObject({ trait: name, scope: names, ...gated })),
  slots: section(z.strictObject({ event: z.enum(["Shared", "Own"]), key: lowerCaseOrAny, ...permitting })),
  lifecycle: section(z.strictObject({ event: z.enum(["Pause", "Resume", "Migrate", "Terminate"]), ...permitting })),
  groups: section(z.strictObject({ event: z.literal("Group"), ...permitting })),
  customs: section(z.strictObject({ event: lowerCaseOrAny, ...permitting })),
  init: list(
    z.strictObject({
      /** Ignored: the identity is the founder's. */
      identity: z.union([z.literal(""), name]).optional(),
      state: name,
      traits: section(name),
      alias: gated.alias,
    }),
  ),
});

export type Manifest = z.output<typeof manifestSchema>;
export type ManifestInput = z.input<typeof manifestSchema>;

/** Slots by these keys would pass for a group's gates or its lifecycle. */
export const isReservedKey = (key: string): boolean => key.startsWith("gate:") || key.startsWith("lifecycle");

/** Splits `admin(1)`. The rank is undefined unless the whole text has that form. */
export function parseTrait(text: string): { name: string; rank: number | undefined } {
  const rank = /^[^(]*\((\d{1,9})\)$/.exec(text)?.[1];
  return { name: text.replace(/\(.*/, ""), rank: rank === undefined ? undefined : Number(rank) };
}

/** Every entry that may have a gate. */
export const gatedEntries = (manifest: Manifest) => [
  ...manifest.moves,
  ...manifest.grants,
  ...manifest.transfers,
  ...manifest.slots,
  ...manifest.lifecycle,
  ...manifest.groups,
  ...manifest.customs,
];
