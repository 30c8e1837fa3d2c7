/** The command line. */
import { KIB, SECOND_MS } from "./units.ts";

/** A policy or a bundle as a file, which with comments and in UTF-16 is several times its size on the wire. */
export const DATA_FILE_BYTES_MAX = 1024 * KIB;

/** The longest message or text around a link, in UTF-16. The daemon applies the exact limit. */
export const STANDARD_INPUT_BYTES_MAX = 256 * KIB;

/** A daemon answers between two transactions, so one that is silent for this long is stopped or stuck. */
export const REPLY_TIMEOUT_MS = 60 * SECOND_MS;

/** How often `join` and `stop` look whether they are done. Too short for a person to notice. */
export const POLL_MS = 100;

/** Longer than the daemon gives its connections to close. */
export const STOP_TIMEOUT_MS = 15 * SECOND_MS;

export const JOIN_TIMEOUT_DEFAULT_MS = 60 * SECOND_MS;

/** A join that takes longer shows its recovery code without waiting for the outcome, in case nobody waits. */
export const RECOVERY_CODE_DELAY_MS = 5 * SECOND_MS;

/** About a screenful. */
export const LOG_EVENTS_DEFAULT = 50;
