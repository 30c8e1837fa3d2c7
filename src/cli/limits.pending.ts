/** The command line's limits. All are tuning. */

const KIB = 1024;

/** A policy or a bundle as a file, which with comments and in UTF-16 is several times its size on the wire. */
export const DATA_FILE_BYTES_MAX = 1024 * KIB;

/** The longest message or text around a link, in UTF-16. The daemon applies the exact limit. */
export const STANDARD_INPUT_BYTES_MAX = 256 * KIB;

/** A daemon answers between two transactions, so one that is silent for this long is stopped or stuck. */
export const REPLY_TIMEOUT_MS = 60_000;

/** How often `join` and `stop` look whether they are done. Too short for a person to notice. */
export const POLL_MS = 100;

/** Longer than the daemon gives its connections to close. */
export const STOP_TIMEOUT_MS = 15_000;

export const JOIN_TIMEOUT_DEFAULT_MS = 60_000;

/** A join that takes longer shows its recovery code without waiting for the outcome, in case nobody waits. */
export const RECOVERY_CODE_DELAY_MS = 5000;

/** About a screenful. */
export const LOG_EVENTS_DEFAULT = 50;
