/** Calls, keys, parking and upkeep. */
import { DAY_MS, KIB, MIB, SECOND_MS } from "./units.ts";

/** Events in one write, and in one page of a query. Bounds a transaction and a reply. */
export const EVENTS_PER_CALL_MAX = 1000;

/** Networks of one daemon. Each keeps its membership in memory and listens at its doors on every connection. */
export const NETWORKS_MAX = 256;

/** A link holds this many of the inviter's addresses before those of other members. */
export const LINK_OWN_ADDRESSES_MAX = 3;

export const INVITE_LIFETIME_DEFAULT_MS = 7 * DAY_MS;

/** How often neighbours compare fingerprints. */
export const SUMMARY_INTERVAL_MS = 3 * SECOND_MS;

/** Channels that a peer opens in each network. Enough for a random graph of any likely size to be connected. */
export const NEIGHBOURS_TARGET = 8;

/** A content key is replaced after this long in use, however few events it covers. */
export const KEY_USE_MS_MAX = DAY_MS;

/** A peer publishes a new prekey this often. */
export const PREKEY_LIFETIME_MS = DAY_MS;

/** A replaced prekey's secret is kept this long, for keys that were sealed to it and are still on their way. */
export const OLD_PREKEY_KEPT_MS = 30 * DAY_MS;
export const OLD_PREKEYS_MAX = 64;

/** Records held for want of a key, which include all those of groups that we only carry. */
export const PARKED_FOR_KEY_MAX = 10_000_000;

/** Records held for want of their heads. Sync sends `auth` first, so few ever wait. */
export const PARKED_FOR_OTHER_MAX = 100_000;

/** Parked records displaced in one transaction, beyond as many as it stored, and put-off ones asked for again at once. */
export const DISPLACED_PER_TRANSACTION_MAX = 4096;

/** Notes of the records that a device had no room for. They lie outside the quota, at up to 400 bytes each. */
export const PUT_OFF_NOTES_MAX = 1_000_000;

/** Parked records taken up again in one transaction. The rest follow in later ones, so that the API stays quick. */
export const WOKEN_PER_TRANSACTION_MAX = 1024;

/** Replays, views and verdicts that one cache holds. Writers stand at few positions at a time. */
export const MEMBERSHIP_CACHE_ENTRIES_MAX = 1024;

/** Sets of voided events for which a child group keeps its replays. Each may cost as much as the group's history. */
export const VOIDED_SETS_MAX = 8;

/** How long the status tells of background work that failed. What keeps failing is tried again well within this. */
export const FAILURE_SHOWN_MS = 30 * SECOND_MS;

/** How often a peer checks its prekey, address and missing keys. A key missing at two checks is named in a prekey. */
export const UPKEEP_INTERVAL_MS = 10 * SECOND_MS;

/** The average wait before an `ack` or a key share, which another member may write first. */
export const DUTY_DELAY_MS = SECOND_MS;

/** How long an eviction waits for a catch-up to end. A neighbour that stalls one gains no more. */
export const EVICTION_WAIT_MS_MAX = 10 * SECOND_MS;

/** New addresses and prekeys of one peer. Two copies of one folder would otherwise outbid each other without end. */
export const NOTICE_RATE = { burst: 12, perSecond: 1 / 30 };

/** What one network's records may take on a device, unless the operator says otherwise: about 60 million messages. */
export const QUOTA_BYTES_DEFAULT = 32 * 1024 * MIB;

/** Until what a device can read takes this much of its quota, it bounds no author. */
export const QUOTA_SHARE_UNTIL_CROWDED = 0.5;

/**
 * What one author's control and upkeep events may take of the quota from then on. To list, witness or retire a record
 * takes a tenth of its size at most, so an honest author has room to do that for a whole quota's worth, twice over.
 */
export const QUOTA_SHARE_FOR_AUTHOR = 0.25;

/** The same under a very small quota: enough to admit some thirty devices. */
export const AUTHOR_SHARE_BYTES_LEAST = 512 * KIB;

/** Holds any UUID or hash, with a prefix. */
export const IDEMPOTENCY_KEY_CHARACTERS_MAX = 255;

/** How long a retried write is known by its idempotency key. */
export const IDEMPOTENCY_KEPT_MS = 7 * DAY_MS;

/** Outdated idempotency keys forgotten with each new one. More than one, so that their number falls. */
export const IDEMPOTENCY_FORGOTTEN_PER_WRITE = 16;

/** Twice SQLite's default, which halves the system calls of a catch-up and wastes less of each page. Repair relies on it. */
export const DATABASE_PAGE_BYTES = 8 * KIB;
