/** Files. */
import { MIB, MINUTE_MS, SECOND_MS } from "./units.ts";

/** Files up to this size are fetched before anyone asks, unless the operator says otherwise. Photos fit, films do not. */
export const FETCH_AHEAD_BYTES_DEFAULT = 16 * MIB;

/** Files may fill a network's quota only so far, so that they never keep messages out. */
export const QUOTA_SHARE_FOR_FILES = 0.9;

/** Those that nobody has asked for may fill it so far, which leaves room for the rest. */
export const QUOTA_SHARE_FOR_AHEAD = 0.5;

/** Chunks asked of one neighbour at a time. They stay below a congested queue, so the sync of events goes on. */
export const CHUNKS_IN_FLIGHT_MAX = 7;

/** One more is asked for at a time while chunks come within this long, and half as many when they do not. */
export const CHUNK_TARGET_MS = SECOND_MS;

/** A chunk is asked for again after three times as long as the last one took, within these bounds. */
export const CHUNK_PATIENCE_MS_LEAST = 2 * SECOND_MS;
export const CHUNK_PATIENCE_MS_MAX = 20 * SECOND_MS;

/** A neighbour that did not deliver is not asked for that file for this long, doubling each time up to the most. */
export const CHUNK_REST_MS_FIRST = 250;
export const CHUNK_REST_MS_MAX = 4 * SECOND_MS;

/** How often fetches that are under way are looked after. */
export const FETCH_TICK_MS = 250;

/** Files that one network fetches ahead at a time. As many again may be fetched that were asked for, with no reader waiting. */
export const BACKGROUND_FETCHES_MAX = 16;

/** Such a fetch gives up its place after this long without a chunk. */
export const FETCH_STALL_MS = 5 * SECOND_MS;

/** It is tried again after this long, or as soon as there is a new neighbour. */
export const FETCH_AGAIN_MS = MINUTE_MS;

/** While a file that was asked for does not come, members who may hold it are called this often. */
export const HOLDERS_CALL_INTERVAL_MS = SECOND_MS;

/** So many are called at a time, and so many before the first are called again. */
export const HOLDERS_CALLED_AT_ONCE = 4;
export const HOLDERS_CALLED_MAX = 32;

/** A device that is leaving asks one more reader to keep a file each time that this long passes and none has all of it. */
export const KEEPER_PATIENCE_MS = 30 * SECOND_MS;

/** How long a download waits for the next chunk, unless its caller says otherwise, and the most that it may say. */
export const DOWNLOAD_WAIT_MS_DEFAULT = 15 * SECOND_MS;
export const DOWNLOAD_WAIT_MS_MAX = 60 * MINUTE_MS;

/** Uploads and downloads that one network has open. Each holds a chunk or two in memory. */
export const TRANSFERS_MAX = 64;

/** A client that neither sends nor reads for this long loses its upload or download. */
export const TRANSFER_IDLE_MS_MAX = 5 * MINUTE_MS;

/** An upload is flushed after so many chunks, so that no single flush holds up the daemon for long. */
export const CHUNKS_PER_FLUSH = 64;

/** After a commit, file events are looked at this soon. Waiting lets one look serve many commits. */
export const CATALOGUE_DELAY_MS = 250;

/** File events that are indexed, and files that are removed, in one turn. */
export const CATALOGUE_BATCH_FILES = 128;

/** Chunks that no event names at a start are kept this long, and as long again each time that their event may yet come. */
export const STRAY_CHUNKS_KEPT_MS = 10 * MINUTE_MS;

/**
 * How far a daemon's heap may grow while chunks pass, and for how long after. V8 counts their buffers as growth and
 * sweeps them cheaply only every 32 MiB, so a tighter bound has it collect the whole heap for every few megabytes.
 */
export const HEAP_GROWTH_PERCENT_IN_BULK = 200;
export const BULK_LINGER_MS = SECOND_MS;
