/** The simulator's bounds, each with its unit and reason. */

import { DAY_MS, KIB, MIB, MINUTE_MS, SECOND_MS } from "../src/limits/units.ts";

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

/** How often an `until` step looks. Finer than a person would notice, and far cheaper than after every task. */
export const SIM_POLL_MS = 20;

/** A scenario file. Holds the most steps allowed, at a hundred bytes each. */
export const SCENARIO_BYTES_MAX = MIB;

/** Peers in one scenario. Each has a database in memory, and discovery costs the square of their number. */
export const SCENARIO_PEERS_MAX = 200;

/** Steps in one scenario, and messages in one `send`. */
export const SCENARIO_STEPS_MAX = 10_000;
export const SCENARIO_SEND_COUNT_MAX = 100_000;

/** Uses of a YAML alias, weighted by the aliases inside it. Nested ones grow exponentially. */
export const SCENARIO_ALIASES_MAX = 100;

/** A `wait` runs every timer on its way, so longer spans are for `jump`. */
export const SCENARIO_WAIT_MAX_MS = 7 * DAY_MS;

/** Any other duration: a century keeps every clock far from the largest exact number. */
export const SCENARIO_DURATION_MAX_MS = 36_500 * DAY_MS;

/**
 * What one device may send to another, for each network, in half a minute at rest. Ten summaries, the renewal of a
 * channel and a joiner's knocking fit with room to spare. A loop at the pace of the link does not.
 */
export const SIM_REST_WINDOW_MS = 30 * SECOND_MS;
export const SIM_REST_FRAMES_MAX = 100;
export const SIM_REST_BYTES_MAX = 256 * KIB;

/** A shorter secret would turn up in ciphertext by chance. */
export const SIM_SECRET_BYTES_MIN = 8;

/** Runs that shrinking one failure may take. */
export const SIM_SHRINK_RUNS_MAX = 400;

/** Lines and ticks in the picture of one run. A browser draws this many without delay. */
export const SIM_REPORT_MARKS_MAX = 30_000;

/** Frames of each mode that are kept of each peer, for a replay. A handshake and the exchange after it fit. */
export const SIM_TAPED_FRAMES_MAX = 16;

/** Records that one replay sends again. So many of the usual size fit in one frame. */
export const SIM_REPLAYED_RECORDS_MAX = 8;

/** Bytes of frames that the thief keeps. The oldest sessions go first, and no key that is still live opens those. */
export const SIM_RECORDED_FRAME_BYTES_MAX = 32 * MIB;

/** Successors of a secret that are tried in vain before the thief gives up. A line skips one for each racing rekey. */
export const SIM_SUCCESSORS_TRIED = 8;

/** Answers of each public-key operation that are kept. The largest has 6 KiB, and shrinking a story needs some hundreds. */
export const SIM_REMEMBERED_ANSWERS_MAX = 8192;

/** A file whose step gives no size. It fits in one chunk. */
export const SIM_FILE_BYTES_DEFAULT = 1000;

/** Honest stories in a row whose devices have the same keys, so that the work of founding and joining is remembered. */
export const SIM_STORIES_PER_WORLD = 100;
