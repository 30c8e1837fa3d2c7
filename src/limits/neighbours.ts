/** Whom to dial, and when to give up on a channel. */
import { NEIGHBOURS_TARGET, SUMMARY_INTERVAL_MS } from "./core.ts";
import { MINUTE_MS, SECOND_MS } from "./units.ts";

/** Above this, a peer closes a channel every few seconds, to a neighbour that has enough others. */
export const NEIGHBOURS_AMPLE = NEIGHBOURS_TARGET + 2;

/** Above this, it does so even to one that has no other. All peers must agree on it: a push names no more than these. */
export const NEIGHBOURS_MAX = 64;

/** How often, on average, a peer with enough neighbours tries a new one. */
export const NEIGHBOUR_SWAP_MS = 40 * SECOND_MS;

/** A channel or connection that is silent for four summaries is dead. */
export const SILENCE_MS_MAX = 4 * SUMMARY_INTERVAL_MS;

/** One that is silent for longer than this has missed a summary. It is kept, but a new connection is tried beside it. */
export const QUIET_MS_MAX = 1.5 * SUMMARY_INTERVAL_MS;

/** A comparison older than this no longer lets us say "in sync". */
export const IN_SYNC_AGE_MS_MAX = QUIET_MS_MAX;

/** The time from one dial of a target to the next doubles from the first to the most. */
export const REDIAL_MS_FIRST = 500;
export const REDIAL_MS_MAX = 5 * SECOND_MS;

/** A dial that has not connected by now is likely in vain, and no longer keeps other targets waiting. */
export const DIAL_PATIENCE_MS = 2 * SECOND_MS;

/** The same for a daemon that answers the dial but is of no use: a stranger, or one that does not accept us. */
export const REVISIT_MS_MAX = 30 * SECOND_MS;

/** How often a member with no neighbours calls on a removed device that is in sight. */
export const REVISIT_REMOVED_MS = 5 * MINUTE_MS;

/** Daemons seen on the LAN that are remembered. */
export const DISCOVERED_HOSTS_MAX = 1024;

/** Neighbours are told the time once a session, and again if our clock is set by more than this. */
export const CLOCK_STEP_MS = 2 * SECOND_MS;

/** Our latest fingerprints that a neighbour's summary can confirm: some seconds of commits at the highest rate. */
export const DELIVERY_MARKS_MAX = 4096;
