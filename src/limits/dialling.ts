/** Dialling, and the checks of `doctor`. */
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

/** How long `connect` waits for the handshakes that show which networks are shared. Three tries fit in. */
export const CONNECT_WAIT_MS = 4 * SECOND_MS;

/** A host name of 253 characters in a multiaddr, with a peer id. */
export const TYPED_ADDRESS_CHARACTERS_MAX = 512;

/** A daemon answers between two transactions, and one who runs `doctor` suspects already that it is stuck. */
export const DOCTOR_REPLY_MS = 10 * SECOND_MS;

/** Clocks further apart than this show in the times of messages, which are given to the minute. */
export const CLOCK_OFFSET_MS_MAX = MINUTE_MS;

/** Room for a few of the largest writes, each with its copy in the write-ahead log. */
export const DISK_FREE_BYTES_LEAST = 100 * MIB;

/** Names that wait for the system's resolver. Without a bound, a member's slow names would hold it up for hours. */
export const LOOKUPS_MAX = 32;
