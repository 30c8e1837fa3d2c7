/** Dialling and discovery. */
import { SECOND_MS } from "./units.ts";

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
