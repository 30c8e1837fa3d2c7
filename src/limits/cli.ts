/** The command line. */
import { KIB, MIB, SECOND_MS } from "./units.ts";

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

/** A service manager waits for a daemon to stop, which it allows 20 s. */
export const SERVICE_MANAGER_MS_MAX = 30 * SECOND_MS;

/** How long `service install` waits for the daemon. A slow machine needs seconds for Argon2id alone. */
export const SERVICE_START_MS_MAX = 30 * SECOND_MS;

/** Listing macOS's mounts can hang on a server that is gone, which must not hold up a start. */
export const MOUNT_LIST_MS_MAX = 2 * SECOND_MS;

/** What a check of the database reads at a time. While it reads, a daemon cannot clear what was deleted from the log. */
export const CHECK_SLICE_ROWS_MAX = 1000;
export const CHECK_SLICE_BYTES_MAX = 4 * MIB;

/** SQLite checks its pages in one read. Beside a daemon `doctor` has it do so only up to this size, a fraction of a second. */
export const LIVE_PAGE_CHECK_BYTES_MAX = 32 * MIB;
