import { agreement } from "./agreement.ts";
import { arrival } from "./arrival.ts";
import { authenticity } from "./authenticity.ts";
import { blindness } from "./blindness.ts";
import { convergence } from "./convergence.ts";
import { type Check, type Invariant, withChronicle } from "./define.ts";
import { deletion } from "./deletion.ts";
import { delivery } from "./delivery.ts";
import { durability } from "./durability.ts";
import { exclusion } from "./exclusion.ts";
import { finality } from "./finality.ts";
import { holds } from "./holds.ts";
import { honesty } from "./honesty.ts";
import { lateness } from "./lateness.ts";
import { nonces } from "./nonces.ts";
import { preservation } from "./preservation.ts";
import { quiet } from "./quiet.ts";
import { rights } from "./rights.ts";
import { secrecy } from "./secrecy.ts";

/** What is checked in every run. The first violation is the one reported, so causes come before their symptoms. */
const CHECKS: Record<string, Check> = {
  secrecy,
  blindness,
  nonces,
  authenticity,
  exclusion,
  holds,
  finality,
  rights,
  deletion,
  preservation,
  lateness,
  durability,
  delivery,
  arrival,
  convergence,
  agreement,
  honesty,
  quiet,
};

export const INVARIANTS: Record<string, Invariant> = Object.fromEntries(
  Object.entries(CHECKS).map(([name, check]) => [name, withChronicle(check)]),
);
