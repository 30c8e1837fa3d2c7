import { ADDRESS_ATTEMPT_MS } from "../limits.ts";

/**
 * Options for whatever has Node connect to a name. Node tries a name's addresses one after another, and by default
 * abandons each after 250 ms. They are set for each call, since a program that has us as a library has its own default.
 */
export const PATIENT_CONNECTING = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS };
