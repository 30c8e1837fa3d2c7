/** What all peers must agree on, or they disagree on what is valid. */
import { DAY_MS, KIB, MIB } from "./units.ts";

/** Holds a full page of records with room to spare. */
export const FRAME_BYTES_MAX = MIB;

/** Holds the largest `key` event, and a `rekey` of a whole key. */
export const RECORD_BYTES_MAX = 384 * KIB;

/** Keeps the CBOR decoder's stack shallow. Our own structures nest less than half as deep. */
export const CBOR_DEPTH_MAX = 16;

/** Items of one CBOR array or map, checked before any is built. Our longest is a witness's list. */
export const CBOR_ITEMS_MAX = 4096;

/** Values in one CBOR item, at all depths. One byte can decode to 200. Our largest, a reply of keys, has 14,000. */
export const CBOR_VALUES_MAX = 32_768;

/** A frame at a door or sealed to a prekey, which those who are not members can send. A join request is 14 KiB. */
export const HANDSHAKE_FRAME_BYTES_MAX = 32 * KIB;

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

/** Entries in one section of a manifest, and names in one list. Bounds the work of one question about a right. */
export const POLICY_ENTRIES_MAX = 255;

/** The name of a state, trait, gate, slot or event type in a manifest. */
export const POLICY_NAME_CHARACTERS_MAX = 64;

/**
 * Times that the evictions of a group are gone through for more that count. Each costs a replay, and is needed only if
 * an evictor was itself let in by an event that the round before spared.
 */
export const EVICTION_ROUNDS_MAX = 4;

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

/** Records in one frame, which is also one transaction. */
export const RECORDS_PER_PAGE_MAX = 1024;

/** Digests in one page of the cursor: 40 KiB. */
export const DIGESTS_PER_LIST_MAX = 2048;

/** Recipients of one `key` event. A seal takes about 1.3 KiB, so a larger group gets several events. */
export const SEALS_PER_KEY_EVENT_MAX = 200;

/** Keys in one seal, one request for repair, or one prekey's list of those lacking. */
export const KEYS_PER_SHARE_MAX = 1024;

/** Ids in one `witness` event: 136 KiB. */
export const NAMES_PER_WITNESS_MAX = 4096;

/**
 * A logical clock is followed only up to the base plus so much for each event that we have accepted. Honest clocks rise
 * by one an event and stay far below; reaching the largest safe integer this way would take 2^41 events.
 */
export const CLOCK_CEILING_BASE = 2 ** 40;
export const CLOCK_CEILING_PER_EVENT = 2 ** 12;

/** Events under one content key, entries in one `rekey` and ids in one `retire`. Bounds the work of a deletion. */
export const EVENTS_PER_KEY_MAX = 4096;

/** Edits that one edit replaces: one for each device that edited unseen by the others. */
export const REPLACED_PER_EDIT_MAX = 256;

/** The longest lifetime of an event. Each day on which something expires has a key of its own. */
export const TTL_MS_MAX = 3650 * DAY_MS;

/** Holds a prefix and a UUID or a hash. */
export const SLOT_KEY_CHARACTERS_MAX = 128;

/** Writes that one write to a slot replaces. More are replaced by several in a row. */
export const REPLACED_PER_SLOT_WRITE_MAX = 256;

/** The JSON of an ephemeral event: room for a status line or a cursor, since each is flooded to the whole network. */
export const EPHEMERAL_DATA_BYTES_MAX = 2 * KIB;

/** The same with its type, author and signature, encrypted. */
export const EPHEMERAL_BYTES_MAX = 4 * KIB;

/** How far an ephemeral event travels. With 8 neighbours each, a network of any likely size is half as wide. */
export const EPHEMERAL_HOPS_MAX = 8;

/** Large enough that a message's own cost does not show, and small enough to cross a slow link before it seems dead. */
export const CHUNK_BYTES = 256 * KIB;

/** Hashes in one index chunk, which is then as large as any other and covers 2 GiB. */
export const HASHES_PER_INDEX = 8192;

/** An upload keeps the hashes of its chunks in memory: 8 MiB at this size. */
export const FILE_BYTES_MAX = 64 * 1024 * MIB;

/** A file's name, and its media type. Any name that a file system allows fits. */
export const FILE_NAME_CHARACTERS_MAX = 255;
