/** Dialling, discovery and the checks of `doctor`. */
import { MIB, MINUTE_MS, SECOND_MS } from "./units.ts";

/** How long one address has to itself before the next is tried beside it, as in RFC 8305. */
export const DIAL_STAGGER_MS = 250;

/** For a connection to one address, and again for its stream. Covers a few lost packets. */
export const DIAL_TIMEOUT_MS = 5 * SECOND_MS;

/** Where Node tries a name's addresses in turn. It covers a satellite link and a lost packet, and two fit in a dial. */
export const ADDRESS_ATTEMPT_MS = 2 * SECOND_MS;

/** A connection that carries no stream of ours after this long never will. */
export const STREAM_WAIT_MS = 2 * DIAL_TIMEOUT_MS;

/** A caller at the WebSocket port has given up by itself long before. */
export const UPGRADE_WAIT_MS = 2 * DIAL_TIMEOUT_MS;

/** How long the last frames have to leave after a hang-up. */
export const HANG_UP_MS = 2 * SECOND_MS;

/** Node has no event for a change of interfaces, so they are polled. */
export const ADDRESS_POLL_MS = SECOND_MS;

/** Newcomers ask, so the regular announcement only makes up for lost packets. */
export const ANNOUNCE_INTERVAL_MS = 10 * SECOND_MS;

/** However many ask, we answer at most this often, as RFC 6762 demands. */
export const ANNOUNCE_GAP_MS = SECOND_MS;

/** After a start or a move we ask and announce this often in a row. If none comes back to us, multicast is blocked. */
export const EAGER_ANNOUNCEMENTS = 3;

/** A daemon counts as nearby for this long after its announcement, which forgives the loss of one. */
export const NEARBY_MS_MAX = 2.5 * ANNOUNCE_INTERVAL_MS;

/** Questions, one a second, that a daemon on our subnet may leave unanswered before we blame the network. */
export const UNANSWERED_QUESTIONS_MAX = 4;

/** How long `connect` waits for the handshakes that show which networks are shared. Three tries fit in. */
export const CONNECT_WAIT_MS = 4 * SECOND_MS;

/** A host name of 253 characters in a multiaddr, with a peer id. */
export const TYPED_ADDRESS_CHARACTERS_MAX = 512;

/** Keeps an announcement within one Ethernet packet. */
export const ANNOUNCED_ADDRESSES_MAX = 8;

/** A daemon answers between two transactions, and one who runs `doctor` suspects already that it is stuck. */
export const DOCTOR_REPLY_MS = 10 * SECOND_MS;

/** Clocks further apart than this show in the times of messages, which are given to the minute. */
export const CLOCK_OFFSET_MS_MAX = MINUTE_MS;

/** Room for a few of the largest writes, each with its copy in the write-ahead log. */
export const DISK_FREE_BYTES_LEAST = 100 * MIB;

/** Names that wait for the system's resolver. Without a bound, a member's slow names would hold it up for hours. */
export const LOOKUPS_MAX = 32;
