/** Checking signatures on other threads. */
import { KIB, SECOND_MS } from "./units.ts";

/** Beyond this, the one thread that stores records cannot keep the others busy. */
export const VERIFIER_THREADS_MAX = 2;

/** A thread takes about 10 MiB, so it ends when it has had no work for this long. */
export const VERIFIER_IDLE_MS = 30 * SECOND_MS;

/** Signatures under way at once: those of two pages. A power of two. */
export const RING_SLOTS = 2048;

/** Holds an event with about 1.6 KiB of data. A larger one is checked on the main thread. */
export const RING_SLOT_BYTES = 2 * KIB;

/** Fewer signatures than this are checked sooner than a thread wakes. */
export const RING_WAKE_JOBS = 16;

/** A batch is opened and then stored in slices of this many, so that threads check one while we work on another. */
export const SLICE_RECORDS = 64;
