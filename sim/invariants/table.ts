import { agreement } from "./agreement.ts";
import { authenticity } from "./authenticity.ts";
import { blindness } from "./blindness.ts";
import { convergence } from "./convergence.ts";
import type { Invariant } from "./define.ts";
import { deletion } from "./deletion.ts";
import { delivery } from "./delivery.ts";
import { durability } from "./durability.ts";
import { exclusion } from "./exclusion.ts";
import { finality } from "./finality.ts";
import { honesty } from "./honesty.ts";
import { nonces } from "./nonces.ts";
import { quiet } from "./quiet.ts";
import { rights } from "./rights.ts";
import { secrecy } from "./secrecy.ts";

/** What is checked in every run. The first violation is the one reported, so causes come before their symptoms. */
export const INVARIANTS: Record<string, Invariant> = {
  secrecy,
  blindness,
  nonces,
  authenticity,
  exclusion,
  finality,
  rights,
  deletion,
  durability,
  delivery,
  convergence,
  agreement,
  honesty,
  quiet,
};
