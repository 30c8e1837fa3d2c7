/** Discovery by mDNS. Most of these are RFC 6762's. */
import { MINUTE_MS, SECOND_MS } from "./units.ts";

/** How long others may keep our records. They hold addresses, for which this is the RFC's figure. */
export const MDNS_TTL_SECONDS = 120;

/** However many ask, we answer at most this often on an interface. It is also the first gap between repeats. */
export const MDNS_GAP_MS = SECOND_MS;

/** The wait before an answer that others may give too, and before a first question. */
export const ANSWER_DELAY_MS = { least: 20, most: 120 };

/** After a start or a move. From then on we speak only when asked. */
export const ANNOUNCEMENTS = 3;

/** The gaps between our questions double up to the first figure. While dials fail or discovery does, up to the second. */
export const BROWSE_GAP_MS_MAX = 60 * MINUTE_MS;
export const SEEK_GAP_MS_MAX = MINUTE_MS;

/** How often a daemon is asked for before it is forgotten. */
export const REFRESH_QUESTIONS = 4;

/** A daemon that cannot be dialled has this long to answer. It is put to that test at most once in the second figure. */
export const DOUBT_MS = 10 * SECOND_MS;
export const DOUBT_GAP_MS = MINUTE_MS;

/** If so many of our questions in a row do not come back to us, this machine blocks multicast. */
export const UNECHOED_QUESTIONS_MAX = 3;

/** Questions, one a second, that a daemon on our subnet may leave unanswered before we blame the network. */
export const UNANSWERED_QUESTIONS_MAX = 4;

/** Any daemon on the LAN has answered by then, even if several packets were lost. */
export const DISCOVERY_SETTLES_MS = 10 * SECOND_MS;

/** These keep an answer within one Ethernet packet: the addresses in its TXT record, their bytes, and its A and AAAA records. */
export const ANNOUNCED_ADDRESSES_MAX = 8;
export const ANNOUNCED_TEXT_BYTES_MAX = 768;
export const ANNOUNCED_IPS_MAX = 3;

/** The same for a query. Daemons beyond the first figure answer though we know them. */
export const KNOWN_ANSWERS_MAX = 12;
export const QUESTIONS_MAX = 16;

/** A plain resolver hears of no change, so it may keep an answer only briefly. It gets at most one in the second figure. */
export const LEGACY_TTL_SECONDS = 10;
export const LEGACY_GAP_MS = 20;
