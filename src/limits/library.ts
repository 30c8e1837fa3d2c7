/** The library, the client and reducers. */
import { MINUTE_MS, SECOND_MS } from "./units.ts";

/** The wait before a broken stream is opened again. It doubles, from too short to notice to what a restart takes. */
export const RECONNECT_FIRST_MS = 100;
export const RECONNECT_MS_MAX = 2 * SECOND_MS;

/** Three keep-alives. A stream that is silent for longer is opened again. */
export const STREAM_SILENCE_MS_MAX = 45 * SECOND_MS;

/** The fewest events between two copies of a reducer's state, which spreads the cost of a copy. A power of two. */
export const CHECKPOINT_EVENTS_MIN = 64;

/** How long a reducer waits for an expiry before it looks at the clock again, which may have jumped. */
export const EXPIRY_WAIT_MS_MAX = MINUTE_MS;
