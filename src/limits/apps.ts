/** Slots, streams, ephemeral events and webhooks. */
import { DAY_MS, KIB, MIB, MINUTE_MS, SECOND_MS } from "./units.ts";

/** Events that one read of a feed looks at, so that a filter which matches little cannot hold up the daemon. */
export const FEED_SCAN_EVENTS_MAX = 8192;

/** One read of a feed ends with the item that fills this. So it is about the most that a slow reader leaves in our memory. */
export const FEED_READ_BYTES_MAX = 128 * KIB;

/** A page of events or slots ends with the one that fills this. What one request can write comes back in one page. */
export const LIST_PAGE_BYTES_MAX = 16 * MIB;

/** A larger record is not read with its row, but only when it is used, so that a batch which ends early costs little. */
export const RECORD_IN_ROW_BYTES_MAX = 2 * KIB;

/** Ephemeral events that one device sends in a network. Enough for a moving cursor. */
export const EPHEMERAL_SEND_RATE = { burst: 40, perSecond: 10 };

/** Those accepted from one author. Twice the above, since a link may bunch them. */
export const EPHEMERAL_AUTHOR_RATE = { burst: 80, perSecond: 20 };

/** New ones taken from one neighbour. This is all that bounds a courier, which cannot see authors. */
export const EPHEMERAL_CHANNEL_RATE = { burst: 500, perSecond: 200 };

/** At least this many are remembered, so as not to forward them twice. Some seconds' worth at the highest rate. */
export const EPHEMERALS_SEEN_MIN = 4096;

/** One that is overtaken by this many of its author's is dropped. */
export const EPHEMERAL_REORDER_MAX = 64;

/** Starts of one author's daemon whose counters are remembered. */
export const EPHEMERAL_RUNS_MAX = 64;

/** How many may wait for their key, and for how long: a little over the time between two comparisons. */
export const EPHEMERALS_WAITING_MAX = 256;
export const EPHEMERAL_KEY_WAIT_MS = 5 * SECOND_MS;

/** Those that wait for a slow reader of a feed. The oldest is dropped, since it is also the least true. */
export const EPHEMERALS_PER_FEED_MAX = 256;

/** Webhooks in one network. Each has a feed and a connection. */
export const WEBHOOKS_MAX = 16;

/** What common servers accept. */
export const WEBHOOK_URL_CHARACTERS_MAX = 2048;

/** For a whole request, from the lookup of the name to the end of the reply. Standard Webhooks advises 15 to 30 s. */
export const WEBHOOK_TIMEOUT_MS = 15 * SECOND_MS;

/** The wait after a first failure. It doubles with each further one, up to the second figure. */
export const WEBHOOK_RETRY_FIRST_MS = SECOND_MS;
export const WEBHOOK_RETRY_MS_MAX = 5 * MINUTE_MS;

/** The longest that a receiver's `Retry-After` is heeded. More is likely a mistake. */
export const WEBHOOK_RETRY_AFTER_MS_MAX = DAY_MS;

/** Changes that one notification may stand for. */
export const WEBHOOK_NOTIFY_BATCH = 1000;
