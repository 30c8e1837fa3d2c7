/** Comparing, fetching and pushing records. */
import { KIB, MINUTE_MS, SECOND_MS } from "./units.ts";

/** After a change, the next comparison comes this soon. By then the pushes have arrived. */
export const SUMMARY_DELAY_MS = 250;

/** A request is repeated after three times as long as the last reply took, within these bounds, doubling each time. */
export const REQUEST_PATIENCE_MS_LEAST = SECOND_MS;
export const REQUEST_PATIENCE_MS_MAX = 6 * SECOND_MS;

/** After this many, the round is given up until the next comparison. */
export const REQUEST_ATTEMPTS_MAX = 6;

/**
 * A page doubles while it arrives within the target time and halves when it does not, between these sizes. The API waits
 * while one is stored, which for the largest takes about 40 ms.
 */
export const PAGE_BYTES_FIRST = 32 * KIB;
export const PAGE_BYTES_MAX = 288 * KIB;
export const PAGE_TARGET_MS = SECOND_MS;

/** Once pages are of the largest size. With two, the sender reads one while we store the other. */
export const PAGES_UNDER_WAY_MAX = 2;

/** How long we leave records to the neighbour that was asked first, before we ask another too. */
export const CLAIM_PATIENCE_MS = 2 * SECOND_MS;

/**
 * Neighbours to which another's record is forwarded, on average, which is also about how many copies of it each peer
 * gets. It reaches about 85% of peers; comparisons bring the rest.
 */
export const FORWARD_NEIGHBOURS_MEAN = 2.3;

/** Forwarding happens at most this often. */
export const FORWARD_INTERVAL_MS = 100;

export const PUSH_BYTES_MAX = 256 * KIB;

/** A pull of up to this many records is news, and is pushed on. More is history, which neighbours pull themselves. */
export const FORWARDED_PULL_RECORDS_MAX = 64;

/** The first run of symbols asked for. It decodes 10 differences nine times in ten. */
export const SKETCH_SYMBOLS_FIRST = 22;

/** Sets whose sizes differ by more go straight to the cursor. */
export const SKETCH_GAP_MAX = 1000;

/** A sketch is saved after this many records, which bounds the work of a start. */
export const SKETCH_SAVE_INTERVAL_RECORDS = 8192;

/** Digests of dropped records that are remembered, so that they are not fetched again. */
export const REFUSED_DIGESTS_MAX = 65_536;

/** How long to fetch nothing after the disk was found full. */
export const NO_SPACE_PAUSE_MS = 10 * SECOND_MS;

/** How often a neighbour is asked again for a key that it could not hand over. */
export const KEY_REPAIR_INTERVAL_MS = 10 * SECOND_MS;

/** A neighbour that answers, and for this long takes none of our waiting events, is warned of. Its list is searched no oftener. */
export const DELIVERY_PATIENCE_MS = 30 * SECOND_MS;

/** Events that are cleared from the outbox in one transaction, or sought in one search of a neighbour's list. */
export const OUTBOX_BATCH_EVENTS = 65_536;

/** Events that expired undelivered are warned of for this long after the last. */
export const LAPSE_SHOWN_MS = 24 * 60 * MINUTE_MS;

/** An event about membership may be parked for this long before that is warned of. */
export const STUCK_PATIENCE_MS = 10 * SECOND_MS;

/** The newest so many of them are opened, to see whose they are. */
export const STUCK_EXAMINED_MAX = 1024;
