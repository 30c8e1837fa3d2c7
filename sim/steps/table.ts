import type { z } from "zod";
import { backupSteps } from "./backups.ts";
import { belongingSteps } from "./belongings.ts";
import { contentSteps } from "./content.ts";
import { deletionSteps } from "./deletion.ts";
import { departureSteps } from "./departures.ts";
import { dishonestSteps } from "./dishonest.ts";
import { expectingSteps } from "./expecting.ts";
import { faultSteps } from "./faults.ts";
import { joiningSteps } from "./joining.ts";
import { mailboxSteps } from "./mailboxes.ts";
import { membershipSteps } from "./membership.ts";

/** Every step, by the word that a scenario uses for it. The loader, the JSON Schema and the type `Step` follow from it. */
export const STEPS = {
  ...joiningSteps,
  ...contentSteps,
  ...belongingSteps,
  ...deletionSteps,
  ...backupSteps,
  ...membershipSteps,
  ...departureSteps,
  ...mailboxSteps,
  ...dishonestSteps,
  ...faultSteps,
  ...expectingSteps,
};

type Written<Name extends keyof typeof STEPS> = z.input<ReturnType<(typeof STEPS)[Name]["fields"]>>;

/** A step as it is written in a file: a bare word, or a word and its fields. */
export type Step = {
  [Name in keyof typeof STEPS]: undefined extends Written<Name> ? Name : { [Key in Name]: Written<Name> };
}[keyof typeof STEPS];
