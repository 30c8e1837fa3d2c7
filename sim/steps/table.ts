import type { z } from "zod";
import { send } from "./content.ts";
import * as expecting from "./expecting.ts";
import * as faults from "./faults.ts";
import { create, invite, join, revoke } from "./joining.ts";
import * as membership from "./membership.ts";

/** Every step, by the word that a scenario uses for it. The loader, the JSON Schema and the type `Step` follow from it. */
export const STEPS = { create, invite, revoke, join, send, ...membership, ...faults, ...expecting };

/** Words that are kept for features that the core lacks. */
export const UNBUILT_STEPS = new Map([["delete", 'The step "delete" is not supported: events cannot be deleted yet.']]);

type Written<Name extends keyof typeof STEPS> = z.input<ReturnType<(typeof STEPS)[Name]["fields"]>>;

/** A step as it is written in a file: a bare word, or a word and its fields. */
export type Step = {
  [Name in keyof typeof STEPS]: undefined extends Written<Name> ? Name : { [Key in Name]: Written<Name> };
}[keyof typeof STEPS];
