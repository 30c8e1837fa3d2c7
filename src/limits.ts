/** Every size, count, depth and rate that Sealsync bounds, with its unit and reason. */

const KIB = 1024;
const MIB = 1024 * KIB;
const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;

// ── Protocol: all peers must agree on these, or they disagree on what is valid ──────────────────────────────────────

/** Holds a full page of records with room to spare. */
export const FRAME_BYTES_MAX = MIB;

/** Holds the largest `key` event, and a `rekey` of a whole key. */
export const RECORD_BYTES_MAX = 384 * KIB;

/** Keeps the CBOR decoder's stack shallow. Our own structures nest less than half as deep. */
export const CBOR_DEPTH_MAX = 16;

/** Fits a chat message, a text message and a QR code that a phone can read. */
export const LINK_CHARACTERS_MAX = 300;

/** The text in which we look for a link: a whole mail fits. */
export const LINK_TEXT_CHARACTERS_MAX = 64 * KIB;

/** A sketch of this many symbols decodes about 1,400 differences. Larger ones go to the cursor. */
export const SKETCH_SYMBOLS_MAX = 2048;

/** Heads named by one event: one for each device that wrote a control event unseen by the others. */
export const HEADS_MAX = 1024;

/** A policy travels in the founding event. The largest preset is under 4 KiB. */
export const POLICY_BYTES_MAX = 64 * KIB;

/** Changes in one atomic bundle, which is also the most users that one command adds to a group. */
export const BUNDLE_CHANGES_MAX = 1024;

/** Uses of one invite. */
export const INVITE_USES_MAX = 10_000;

/** The JSON of one content event. Larger things are files. */
export const DATA_BYTES_MAX = 64 * KIB;

/** Nesting of that JSON. Serializers recurse, so one deep event could otherwise break every reader. */
export const DATA_DEPTH_MAX = 64;

/** The name of a user, group or network, an event type, a tag, or a causation or correlation id. */
export const NAME_CHARACTERS_MAX = 128;

/** Tags of one event. Each costs an index entry. */
export const TAGS_MAX = 32;

/** Addresses that one peer publishes, and the length of each. */
export const ADDRESSES_MAX = 16;
export const ADDRESS_CHARACTERS_MAX = 300;

// ── Tuning: a peer may change these alone ───────────────────────────────────────────────────────────────────────────

/** Events in one write, and in one page of a query. Bounds a transaction and a reply. */
export const EVENTS_PER_CALL_MAX = 1000;

export const INVITE_LIFETIME_DEFAULT_MS = 7 * DAY_MS;

/** How often neighbours compare fingerprints. */
export const SUMMARY_INTERVAL_MS = 3 * SECOND_MS;

/** Channels that a peer opens in each network. Enough for a random graph of any likely size to be connected. */
export const NEIGHBOURS_TARGET = 8;

/** Bounds the work of one rekey: a deletion rewraps at most this many event keys. */
export const EVENTS_PER_KEY_MAX = 4096;
