/** Expiry, rekey and purge. */
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "./units.ts";

/** How long a dirty or outdated key is kept, so that late events under it can still be read and rekeyed. */
export const PURGE_GRACE_DEFAULT_MS = DAY_MS;

/** A purge replaces the root secret, so it also takes the keys due within this share of the grace period. */
export const PURGE_LOOKAHEAD_SHARE = 1 / 24;

/** The sweeps run four times in a grace period, within these bounds. */
export const SWEEP_INTERVAL_MS_LEAST = SECOND_MS;
export const SWEEP_INTERVAL_MS_MAX = 10 * SECOND_MS;

/** How long a sweep waits for a catch-up, which may bring another's rekey or late events. Stalling one gains no more. */
export const SWEEP_PATIENCE_MS = MINUTE_MS;

/** How long a purge waits for a mailbox, or for a catch-up that never ends, while others answer. At most a grace period. */
export const PURGE_PATIENCE_MS_MAX = HOUR_MS;

/** A longer pause between two sweeps means that the device has slept, and that what it heard before is stale. */
export const SWEEP_PAUSE_MS_MAX = 3 * SWEEP_INTERVAL_MS_MAX;

/** Expired records dropped in one transaction. One that is indexed takes up to 0.2 ms, and the API waits meanwhile. */
export const EXPIRED_PER_TRANSACTION_MAX = 256;

/** Keys dealt with in one sweep. Each may take 0.1 s. */
export const KEYS_PER_SWEEP_MAX = 16;

/** Opened `rekey` records kept in memory, of up to 256 KiB each. A page of events needs those of few keys. */
export const REKEYS_CACHED_MAX = 32;
