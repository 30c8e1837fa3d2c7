/**
 * Times that the evictions of a group are gone through for more that count. Each costs a replay, and is needed only if
 * an evictor was itself let in by an event that the round before spared.
 */
export const EVICTION_ROUNDS_MAX = 4;

/** Milliseconds for which an eviction waits for a catch-up to end. A neighbour that stalls one gains no more. */
export const EVICTION_WAIT_MS_MAX = 10_000;
