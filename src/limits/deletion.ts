/** Expiry, rekey and purge. */
import { DAY_MS } from "./units.ts";

/** How long a dirty or outdated key is kept, so that late events under it can still be read and rekeyed. */
export const PURGE_GRACE_DEFAULT_MS = DAY_MS;
