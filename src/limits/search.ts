/** Queries, search and import. */
import { KIB, MIB, SECOND_MS } from "./units.ts";

/** Rows that a query may read and sort for one page, in some milliseconds. A filter that passes more is not rare. */
export const ROWS_SORTED_MAX = 8192;

/** Logical clocks in a span. A query by time reads the spans that overlap it, and one small row for each other. */
export const SPAN_CLOCKS = 1024;

/** Each word of a query is hashed and looked up once for every segment. */
export const QUERY_CHARACTERS_MAX = 256;

/** Arrivals under one index key. A search does a lookup for each segment, and a purge has whole segments indexed again. */
export const SEGMENT_EVENTS = 65_536;

/** Of a word's keyed hash, as the schema has it. Among three million terms, one word in 370,000 meets another's. */
export const TERM_BYTES = 5;

/** `Intl.Segmenter` takes time by the square of a text's length, so a run without spaces or stops is cut after so many. */
export const SEGMENTED_CHARACTERS_MAX = 512;

/** What a search reads of the events that are not indexed, the newest first. That takes about 0.1 s. */
export const TAIL_EVENTS_MAX = 1024;
export const TAIL_BYTES_MAX = 2 * MIB;

/** The same for events edited since they were indexed. These are found by id, which costs more. */
export const TAIL_EDITED_MAX = 128;

/** A search reads fewer arrivals than this at little cost, so they are not worth a write to the disk. */
export const INDEX_AFTER_EVENTS = 64;

/** A live message waits behind a step of indexing. So a step reads events for this long at most, and then commits. */
export const INDEX_STEP_MS = 6;

/** These keep the commit as short. To replace an event's terms costs several times as much as to add them. */
export const INDEX_STEP_EVENTS_MAX = 128;
export const INDEX_STEP_BYTES_MAX = 128 * KIB;
export const INDEX_STEP_REPLACED_MAX = 32;
export const INDEX_STEP_EDITED_MAX = 16;
export const INDEX_STEP_PAGES_MAX = 16;

/** Indexing begins this long after a change, and pauses for as long whenever more events than a burst have come. */
export const INDEX_PAUSE_MS = SECOND_MS;
export const INDEX_BURST_EVENTS = 200;

/** With more events than this handed to readers and neighbours in the time of a pause, there is one step to a pause. */
export const INDEX_BUSY_EVENTS = 1500;

/** The index is rewritten as one tree, which is five times quicker to search, once this share of it is new. */
export const INDEX_COMPACTION_SHARE = 1 / 16;

/** A line of an import. It leaves room for the largest event with every character escaped. */
export const IMPORT_LINE_CHARACTERS_MAX = MIB;

/** A batch of an import ends once its lines have so many characters, and so fits in a request. */
export const IMPORT_BATCH_CHARACTERS = MIB;

/** The start of an id, which with its clock tells an imported event from any that took its place. */
export const IMPORTED_ID_DIGITS = 8;

/** A file is read in pieces of this size. */
export const READ_PIECE_BYTES = 64 * KIB;
