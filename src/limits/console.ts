/** The web console, and signing in to it. */
import { DAY_MS, KIB, MIB, MINUTE_MS, SECOND_MS } from "./units.ts";

/** Time for a slow browser to start, or for a person to paste the address. */
export const SIGN_IN_CODE_MS = 2 * MINUTE_MS;

/** A request to sign in needs no token, and holds just a code. */
export const SIGN_IN_BYTES_MAX = KIB;

/** A browser that cannot be started has said so by then. */
export const BROWSER_START_MS = SECOND_MS;

/** A browser that has not called for this long is signed out. So is every browser when the daemon stops. */
export const CONSOLE_IDLE_MS_MAX = 7 * DAY_MS;

/** Browsers that are signed in, and as many unused codes. One more ends the one that was used least lately. */
export const CONSOLE_SESSIONS_MAX = 32;

/** The messages that a page holds and draws. It must fill the tallest screen and both margins with room to spare. */
export const TIMELINE_EVENTS_MAX = 300;

/** Few enough to be drawn within a frame or two. */
export const TIMELINE_PAGE_EVENTS = 40;

/** The next page is fetched when the reader is this near to it, which is before a fast wheel gets there. */
export const TIMELINE_MARGIN_PIXELS = 1600;

/** A longer message is folded until it is asked for, so that no member can fill the screen. */
export const FOLDED_CHARACTERS_MAX = 1500;
export const FOLDED_LINES_MAX = 16;

/** The results of one search that are shown. More words or a conversation narrow it. */
export const SEARCH_RESULTS_MAX = 100;

/** The members that are listed at once. A filter finds the others. */
export const PEOPLE_SHOWN_MAX = 100;

/** Unread messages are counted up to here, which takes one short page of each conversation. */
export const UNREAD_COUNT_MAX = 9;

/** A larger picture is offered as a file, and not shown. */
export const PREVIEW_BYTES_MAX = 8 * MIB;

/** A browser holds a download until it is whole. A larger file is for the command. */
export const BROWSER_DOWNLOAD_BYTES_MAX = 1024 * MIB;

/** Messages and files that wait to be handed to the daemon. */
export const OUTBOX_ITEMS_MAX = 50;

/** Most messages are stored so quickly that showing them as on their way would only flicker. */
export const SLOW_SEND_MS = 300;

/** How often the status is asked for, while the page is seen and while it is not. */
export const STATUS_POLL_MS = SECOND_MS;
export const STATUS_POLL_HIDDEN_MS = 10 * SECOND_MS;

/** Members, groups and invites are read again at most this often while records arrive, as the stream tells of no names. */
export const ROSTER_POLL_MS = 2 * SECOND_MS;

/** A search waits this long for the next key. */
export const SEARCH_DELAY_MS = 150;

/** How long a notice stays. An error stays until it is closed or replaced. */
export const NOTICE_MS = 4 * SECOND_MS;

/** How often messages that have reached no other device are asked about. A receipt follows a delivery about as quickly. */
export const RECEIPT_POLL_MS = 500;

/** The devices that the picture in Health has room for. The list under it has all. */
export const PICTURED_DEVICES_MAX = 8;

/** What is shown of a search result: about three lines. */
export const EXCERPT_CHARACTERS_MAX = 240;
