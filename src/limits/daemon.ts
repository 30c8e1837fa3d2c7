/** The process and its HTTP API. */
import { KIB, MIB, SECOND_MS } from "./units.ts";

/** Holds a policy, a mail with a link in it, or the largest bundle of changes. */
export const REQUEST_BYTES_MAX = MIB;

/** One write: 1,000 events of 16 KiB, or 250 of the largest. It is parsed whole, so this bounds memory. */
export const WRITE_REQUEST_BYTES_MAX = 16 * MIB;

/** A name in a path: the longest label, with every character percent-encoded. */
export const PATH_PART_CHARACTERS_MAX = 2 * KIB;

/** To receive one request. Clients are on this machine, so only a stuck one takes longer. */
export const REQUEST_TIMEOUT_MS = 60 * SECOND_MS;

/** Open event streams. Each is woken by every commit. */
export const STREAMS_MAX = 256;

/** Events read for a stream in one turn. `FEED_READ_BYTES_MAX` bounds their size. */
export const STREAM_BATCH_EVENTS = 100;

/** Below the idle timeouts of common HTTP clients and proxies. */
export const STREAM_KEEP_ALIVE_MS = 15 * SECOND_MS;

/** A daemon that is stopping holds the lock a moment longer than it seems to run. */
export const LOCK_WAIT_MS = SECOND_MS;

/** A socket that will not close must not hold up a stop. Every write is on disk already. */
export const TRANSPORT_STOP_MS = 4 * SECOND_MS;

/** The log file is set aside at this size, and one older file is kept. */
export const LOG_FILE_BYTES_MAX = 8 * MIB;

/** Argon2id for a new passphrase: the memory and passes of RFC 9106's second choice, which a small device can afford. */
export const PASSPHRASE_MEMORY_KIB = 64 * KIB;
export const PASSPHRASE_PASSES = 3;

/** The most that a file may ask of Argon2id, so that a damaged one cannot take all memory or run for hours. */
export const PASSPHRASE_MEMORY_KIB_MAX = 512 * KIB;
export const PASSPHRASE_PASSES_MAX = 12;

/** Far more than anyone types. A larger file was named by mistake. */
export const PASSPHRASE_FILE_BYTES_MAX = 4 * KIB;

/** A dozen settings with comments, in UTF-16. */
export const CONFIG_FILE_BYTES_MAX = 64 * KIB;

/** Kept in a file, for a full disk. A start needs about 40 KiB, and a delete or a purge some hundreds. */
export const RESERVE_BYTES = 2 * MIB;

/** How much of the reserve a start gives up at first. What it does not need, others would soon take. */
export const RESERVE_STEP_BYTES = 16 * KIB;

/** What writes leave free beside the reserve, as a share of the database. A larger one needs more room for a purge. */
export const HEADROOM_SHARE = 1 / 8;
export const HEADROOM_BYTES_MAX = 64 * MIB;

/** With less than this free, each write is measured against the room, and the write-ahead log is kept empty. */
export const DISK_TIGHT_BYTES = 128 * MIB;

/** The reserve is taken back this long after the last deletion, by when the chunks of a deleted file are gone too. */
export const SETTLE_DISK_MS = 3 * SECOND_MS;

/** The rows that a step first tries to delete, if the disk is too full to erase a network at once. */
export const ERASE_STEP_ROWS = 1024;

/** Windows refuses to rename a file while another program looks at it. A daemon stands still for a second at most. */
export const RENAME_TRIES_MAX = 50;
export const RENAME_PAUSE_MS = 20;

/** With less room than this the disk counts as full, as a batch from a neighbour no longer fits. */
export const DISK_FREE_BYTES_MIN = MIB;

/** How far the heap may grow before it is collected. Left alone, V8 allows 300% on a large machine: 100 MiB of garbage. */
export const HEAP_GROWTH_PERCENT = 100;
