/** The Merkle log, signed heads, receipts and proofs. */
import { MIB, SECOND_MS } from "./units.ts";

/** Hashes are stored for subtrees of 64 leaves and more. Those below are worked out from the events. Part of the schema. */
export const LOG_BLOCK_LEVEL = 6;

/** The log grows, and neighbours hear of it, once no event has come or gone for this long. */
export const LOG_QUIET_MS = 5 * SECOND_MS;

/** If it is never that quiet, the log waits this long, and then takes one step to each pause. */
export const LOG_WAIT_MS_MAX = 30 * SECOND_MS;
export const LOG_PAUSE_MS = SECOND_MS;

/** A live message waits behind a step, so these keep one to some milliseconds. */
export const LOG_STEP_LEAVES_MAX = 1024;
export const LOG_STEP_SCANNED_MAX = 8192;

/** Steps taken at once for a proof of an event that the log has yet to reach: for our own user, and for a neighbour. */
export const LOG_STEPS_FOR_PROOF_MAX = 16;
export const LOG_STEPS_FOR_RECEIPT_MAX = 2;

/** Devices whose last heads of ours stay provable. Those that asked longest ago are forgotten first. */
export const LOG_HOLDERS_MAX = 4096;

/** A crash can lose who was given the latest head, so that of each of the last starts stays provable too. */
export const LOG_STARTS_PINNED_MAX = 8;

/** So do the heads in our own user's latest proofs. */
export const LOG_PROOFS_PINNED_MAX = 16;

/** Requests for a head or a receipt that one neighbour gets answered. Each costs a signature and a path. */
export const LOG_ANSWER_RATE = { burst: 32, perSecond: 4 };

/** How often one neighbour's head is asked for and checked, however often it says that it has a new one. */
export const HEAD_ASK_RATE = { burst: 8, perSecond: 1 };

/** A request for a head, or news of one, is repeated after this long, up to so many times in all. */
export const HEAD_PATIENCE_MS = 6 * SECOND_MS;
export const HEAD_ATTEMPTS_MAX = 4;

/** What was learnt of neighbours is saved this long after a change. What is learnt at rest waits for the next one. */
export const HEADS_SAVE_DELAY_MS = 2 * SECOND_MS;

/** Hashes in a path. A consistency proof in a log of 2^53 leaves has this many. */
export const PATH_HASHES_MAX = 54;

/** How long a call waits for signed receipts, how many calls may wait, and how many devices one dials for them. */
export const RECEIPT_PATIENCE_MS = 2 * SECOND_MS;
export const RECEIPT_CALLS_MAX = 64;
export const RECEIPT_VISITS_MAX = 16;

/** The tree of a group's state always has this depth, so that a path does not show how much is in it. */
export const STATE_TREE_DEPTH = 24;

/** Facts under one root: each user with each state and trait, and each slot with a value. All are hashed for a proof. */
export const STATE_FACTS_MAX = 32_768;

/** A file that `verify` reads. It leaves room for the largest slot's value, indented and in UTF-16. */
export const PROOF_FILE_BYTES_MAX = 16 * MIB;

/** How long `prove` waits for a log that is far behind. */
export const PROVE_WAIT_MS = 120 * SECOND_MS;
