/** The simulator's bounds, each with its unit and reason. */

const KIB = 1024;
const MIB = 1024 * KIB;
const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;

/** Tasks at one virtual instant. Far more than 200 peers need, so only a timer that re-arms itself at once gets there. */
export const SIM_TASKS_PER_INSTANT_MAX = 1_000_000;

/** How long nothing may be written before a world counts as settled. */
export const SIM_QUIET_MS = MINUTE_MS;

/** Virtual time after which a wait gives up. Several renewals of every channel fit in it. */
export const SIM_PATIENCE_MS = 30 * MINUTE_MS;

/** Above this share of lost frames a handshake rarely completes, so peers no longer count as reaching each other. */
export const SIM_LOSS_REACHABLE_MAX = 0.5;

/** How long a dial or an open connection takes to notice that the other side is cut off. */
export const SIM_SILENCE_TIMEOUT_MS = 10 * SECOND_MS;

/** How often a device announces itself, as mDNS does. */
export const SIM_DISCOVERY_INTERVAL_MS = 10 * SECOND_MS;

/** Bytes waiting on a slow link at which it reports congestion, and at which it drops frames. */
export const SIM_CONGESTED_BYTES = 256 * KIB;
export const SIM_QUEUE_BYTES_MAX = 8 * MIB;
