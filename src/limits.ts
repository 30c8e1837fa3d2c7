/** Every size, count, depth and rate that Sealsync bounds, with its unit and reason. */

const KIB = 1024;
const MIB = 1024 * KIB;
const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

// ── Protocol: all peers must agree on these, or they disagree on what is valid ──────────────────────────────────────

/** Holds a full page of records with room to spare. */
export const FRAME_BYTES_MAX = MIB;

/** Holds the largest `key` event, and a `rekey` of a whole key. */
export const RECORD_BYTES_MAX = 384 * KIB;

/** Keeps the CBOR decoder's stack shallow. Our own structures nest less than half as deep. */
export const CBOR_DEPTH_MAX = 16;

/** Items of one CBOR array or map, checked before any is built. Our longest is a witness's list. */
export const CBOR_ITEMS_MAX = 4096;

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

// ── Tuning: a peer may change these alone ───────────────────────────────────────────────────────────────────────────

/** Events in one write, and in one page of a query. Bounds a transaction and a reply. */
export const EVENTS_PER_CALL_MAX = 1000;

/** Networks of one daemon. Each keeps its membership in memory and listens at its doors on every connection. */
export const NETWORKS_MAX = 256;

/** A link holds this many of the inviter's addresses before those of other members. */
export const LINK_OWN_ADDRESSES_MAX = 3;

export const INVITE_LIFETIME_DEFAULT_MS = 7 * DAY_MS;

/** How often neighbours compare fingerprints. */
export const SUMMARY_INTERVAL_MS = 3 * SECOND_MS;

/** Channels that a peer opens in each network. Enough for a random graph of any likely size to be connected. */
export const NEIGHBOURS_TARGET = 8;

/** Bounds the work of one rekey: a deletion rewraps at most this many event keys. */
export const EVENTS_PER_KEY_MAX = 4096;

/** A content key is replaced after this long in use, however few events it covers. */
export const KEY_USE_MS_MAX = DAY_MS;

/** A peer publishes a new prekey this often. */
export const PREKEY_LIFETIME_MS = DAY_MS;

/** A replaced prekey's secret is kept this long, for keys that were sealed to it and are still on their way. */
export const OLD_PREKEY_KEPT_MS = 30 * DAY_MS;
export const OLD_PREKEYS_MAX = 64;

/** Records held for want of a key, which include all those of groups that we only carry. */
export const PARKED_FOR_KEY_MAX = 10_000_000;

/** Records held for want of their heads. Sync sends `auth` first, so few ever wait. */
export const PARKED_FOR_OTHER_MAX = 100_000;

/** Parked records taken up again in one transaction. The rest follow in later ones, so that the API stays quick. */
export const WOKEN_PER_TRANSACTION_MAX = 1024;

/** Replays, views and verdicts that one cache holds. Writers stand at few positions at a time. */
export const MEMBERSHIP_CACHE_ENTRIES_MAX = 1024;

/** Sets of voided events for which a child group keeps its replays. Each may cost as much as the group's history. */
export const VOIDED_SETS_MAX = 8;

// Handshakes

/** Hellos and sealed requests from one daemon, in one network. Each costs about 3 ms. */
export const HELLO_RATE_PER_HOST = { burst: 24, perSecond: 4 };

/** Hellos from all daemons, at the door of one network, and again at those of its invites. The burst lets a roomful join at once. */
export const HELLO_RATE = { burst: 256, perSecond: 50 };

/** A hello is known as a replay for this many more from the same daemon. */
export const HELLO_NONCES_KEPT = 64;

/** How long each attempt at a handshake waits at least. After the last, it is given up. */
export const CALL_WAITS_MS = [1, 1, 1, 2, 2, 2].map((seconds) => seconds * SECOND_MS);

/** An attempt waits four times as long as the last hello took to be answered, up to this. */
export const CALL_WAIT_MS_MAX = 20 * SECOND_MS;

/** A new sealed request replaces a transit secret this often, so a stolen one opens little. */
export const SESSION_RENEWAL_MS = 5 * MINUTE_MS;

/** No transit secret or transit prekey lives longer. */
export const SESSION_MS_MAX = 6 * MINUTE_MS;

/** Secrets under which one channel listens. Handshakes that cross or repeat each leave one. */
export const SESSIONS_PER_CHANNEL_MAX = 8;

/** How far a frame may be overtaken and still be told from a replay. */
export const REPLAY_WINDOW_FRAMES = 256;

/** Channels to peers that have yet to show that they are members. Each may make us hold a case in memory. */
export const STRANGER_CHANNELS_MAX = 8;

/** The control records that one stranger may offer: the history of about 2,000 joins that we have not seen. */
export const CASE_BYTES_MAX = 32 * MIB;
export const CASE_PAGE_BYTES = 128 * KIB;
export const CASE_PAGE_RATE = { burst: 256, perSecond: 32 };

/** A peer whose case has been heard and has not convinced within this time asks for admission again. */
export const KNOCK_AGAIN_MS = 4 * SECOND_MS;

/** A joiner gives one member this long to answer before it asks another, so that it is seldom admitted twice. */
export const KNOCK_PATIENCE_MS = 900;

// Neighbours

/** Above this, a peer closes a channel every few seconds, to a neighbour that has enough others. */
export const NEIGHBOURS_AMPLE = NEIGHBOURS_TARGET + 2;

/** Above this, it does so even to one that has no other. */
export const NEIGHBOURS_MAX = 64;

/** How often, on average, a peer with enough neighbours tries a new one. */
export const NEIGHBOUR_SWAP_MS = 40 * SECOND_MS;

/** A channel or connection that is silent for four summaries is dead. */
export const SILENCE_MS_MAX = 4 * SUMMARY_INTERVAL_MS;

/** A comparison older than this no longer lets us say "in sync". One lost summary is forgiven. */
export const IN_SYNC_AGE_MS_MAX = 2 * SUMMARY_INTERVAL_MS + SECOND_MS;

/** The wait before dialling again doubles from the first to the most. */
export const REDIAL_MS_FIRST = 500;
export const REDIAL_MS_MAX = 6 * SECOND_MS;

/** The same for a daemon that answers the dial but is of no use: a stranger, or one that does not accept us. */
export const REVISIT_MS_MAX = 30 * SECOND_MS;

/** How often a member with no neighbours calls on a removed device that is in sight. */
export const REVISIT_REMOVED_MS = 5 * MINUTE_MS;

/** Daemons seen on the LAN that are remembered. */
export const DISCOVERED_HOSTS_MAX = 1024;

// Sync

/** After a change, the next comparison comes this soon. By then the pushes have arrived. */
export const SUMMARY_DELAY_MS = 250;

/** A request is repeated after three times as long as the last reply took, within these bounds, doubling each time. */
export const REQUEST_PATIENCE_MS_LEAST = SECOND_MS;
export const REQUEST_PATIENCE_MS_MAX = 6 * SECOND_MS;

/** After this many, the round is given up until the next comparison. */
export const REQUEST_ATTEMPTS_MAX = 6;

/** A page doubles while it arrives within the target time and halves when it does not, between these sizes. */
export const PAGE_BYTES_FIRST = 32 * KIB;
export const PAGE_BYTES_MAX = 512 * KIB;
export const PAGE_TARGET_MS = SECOND_MS;

/** How long we leave records to the neighbour that was asked first, before we ask another too. */
export const CLAIM_PATIENCE_MS = 2 * SECOND_MS;

/** Neighbours to which another's record is forwarded. That reaches about 94% of peers; comparisons bring the rest. */
export const FORWARD_NEIGHBOURS_MAX = 3;

/** Forwarding happens at most this often. */
export const FORWARD_INTERVAL_MS = 100;

export const PUSH_BYTES_MAX = 256 * KIB;

/** A pull of up to this many records is news, and is pushed on. More is history, which neighbours pull themselves. */
export const FORWARDED_PULL_RECORDS_MAX = 64;

/** The first run of symbols asked for. It decodes about 10 differences. */
export const SKETCH_SYMBOLS_FIRST = 16;

/** Sets whose sizes differ by more go straight to the cursor. */
export const SKETCH_GAP_MAX = 1000;

/** A sketch is saved after this many records, which bounds the work of a start. */
export const SKETCH_SAVE_INTERVAL_RECORDS = 8192;

/** Digests of dropped records that are remembered, so that they are not fetched again. */
export const REFUSED_DIGESTS_MAX = 65_536;

/** How long to fetch nothing after the disk was found full. */
export const NO_SPACE_PAUSE_MS = 10 * SECOND_MS;

/** How often a neighbour is asked again for a key that it could not hand over. */
export const KEY_REPAIR_INTERVAL_MS = 10 * SECOND_MS;

// Upkeep

/** How long the status tells of background work that failed. What keeps failing is tried again well within this. */
export const FAILURE_SHOWN_MS = 30 * SECOND_MS;

/** How often a peer checks its prekey, address and missing keys. A key missing at two checks is named in a prekey. */
export const UPKEEP_INTERVAL_MS = 10 * SECOND_MS;

/** The average wait before an `ack` or a key share, which another member may write first. */
export const DUTY_DELAY_MS = SECOND_MS;

/** How long an eviction waits for a catch-up to end. A neighbour that stalls one gains no more. */
export const EVICTION_WAIT_MS_MAX = 10 * SECOND_MS;

/** New addresses and prekeys of one peer. Two copies of one folder would otherwise outbid each other without end. */
export const NOTICE_RATE = { burst: 12, perSecond: 1 / 30 };

// Transport

/** Small frames are joined up to this size, which just fits one Noise message. */
export const WRITE_BYTES_TARGET = 60 * KIB;

/** Above this much queued for one daemon, bulk data waits. Enough to keep a LAN busy between two turns. */
export const SEND_QUEUE_BYTES_CONGESTED = 2 * MIB;

/** Frames beyond this are lost. Leaves room for several of the largest on top of a congested queue. */
export const SEND_QUEUE_BYTES_MAX = 8 * MIB;

/** What a sender may have under way on one stream, and so what can still arrive after we pause it. */
export const STREAM_WINDOW_BYTES_MAX = 2 * MIB;

/** A stream is paused while this much waits for the core. */
export const RECEIVE_QUEUE_BYTES_MAX = MIB;

/** One batch is one transaction in the core. These keep it short, so that other daemons and the API get their turn. */
export const BATCH_FRAMES_MAX = 256;
export const BATCH_BYTES_TARGET = 512 * KIB;

/** A WebSocket message carries one Noise message, of at most 64 KiB. */
export const WEBSOCKET_MESSAGE_BYTES_MAX = 256 * KIB;

/** Connections in all: the neighbours of dozens of networks. */
export const CONNECTIONS_MAX = 512;

/** Two from dialling each other at once, and two that died unnoticed. */
export const CONNECTIONS_PER_HOST_MAX = 4;

/** New connections a second from one address, behind which a whole office may sit. */
export const INBOUND_PER_SECOND_MAX = 100;

/** Handshakes under way. All of a network's members may dial at once when we come back. */
export const INBOUND_HANDSHAKES_MAX = 128;

/** How long one address has to itself before the next is tried beside it, as in RFC 8305. */
export const DIAL_STAGGER_MS = 250;

/** For a connection to one address, and again for its stream. Covers a few lost packets. */
export const DIAL_TIMEOUT_MS = 5 * SECOND_MS;

/** A connection that carries no stream of ours after this long never will. */
export const STREAM_WAIT_MS = 2 * DIAL_TIMEOUT_MS;

/** How long the last frames have to leave after a hang-up. */
export const HANG_UP_MS = 2 * SECOND_MS;

/** Node has no event for a change of interfaces, so they are polled. */
export const ADDRESS_POLL_MS = 2 * SECOND_MS;

/** Newcomers ask, so the regular announcement only makes up for lost packets. */
export const ANNOUNCE_INTERVAL_MS = 10 * SECOND_MS;

/** However many ask, we answer at most this often, as RFC 6762 demands. */
export const ANNOUNCE_GAP_MS = SECOND_MS;

/** Keeps an announcement within one Ethernet packet. */
export const ANNOUNCED_ADDRESSES_MAX = 8;

// Daemon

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

/** Events read for a stream in one turn, and so the most that a slow reader can leave in our memory. */
export const STREAM_BATCH_EVENTS = 100;

/** Below the idle timeouts of common HTTP clients and proxies. */
export const STREAM_KEEP_ALIVE_MS = 15 * SECOND_MS;

/** A daemon that is stopping holds the lock a moment longer than it seems to run. */
export const LOCK_WAIT_MS = SECOND_MS;

/** A socket that will not close must not hold up a stop. Every write is on disk already. */
export const TRANSPORT_STOP_MS = 4 * SECOND_MS;

/** The log file is set aside at this size, and one older file is kept. */
export const LOG_FILE_BYTES_MAX = 8 * MIB;

// Command line

/** A policy or a bundle as a file, which with comments and in UTF-16 is several times its size on the wire. */
export const DATA_FILE_BYTES_MAX = 1024 * KIB;

/** The longest message or text around a link, in UTF-16. The daemon applies the exact limit. */
export const STANDARD_INPUT_BYTES_MAX = 256 * KIB;

/** A daemon answers between two transactions, so one that is silent for this long is stopped or stuck. */
export const REPLY_TIMEOUT_MS = 60 * SECOND_MS;

/** How often `join` and `stop` look whether they are done. Too short for a person to notice. */
export const POLL_MS = 100;

/** Longer than the daemon gives its connections to close. */
export const STOP_TIMEOUT_MS = 15 * SECOND_MS;

export const JOIN_TIMEOUT_DEFAULT_MS = 60 * SECOND_MS;

/** A join that takes longer shows its recovery code without waiting for the outcome, in case nobody waits. */
export const RECOVERY_CODE_DELAY_MS = 5 * SECOND_MS;

/** About a screenful. */
export const LOG_EVENTS_DEFAULT = 50;
