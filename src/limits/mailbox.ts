/** Mailboxes. A mailbox and its members must agree on the sizes of what passes between them. */
import { DAY_MS, KIB, MIB, MINUTE_MS, SECOND_MS } from "./units.ts";

/** Mailboxes that one network uses at a time. Every member keeps a channel to each. */
export const MAILBOXES_MAX = 8;

/** Networks that one mailbox serves. Each keeps two sketches and its roster in memory. */
export const BOXES_MAX = 256;

/** Devices in each of a roster's three lists. All three at this size still fit one frame. */
export const ROSTER_DEVICES_MAX = 8192;

/** How far a roster's number may be above the last, so that no admin can use the numbers up. */
export const ROSTER_STEP_MAX = 2 ** 20;

/** Rosters taken from one signer. Each costs the mailbox a write, and every member a read. */
export const ROSTER_RATE = { burst: 4, perSecond: 1 };

/** How long an admin's juniors wait once its roster came too late, or they could keep it from ever being the next. */
export const ROSTER_TURN_MS = 10 * SECOND_MS;

/** How long an admin waits to learn from a box that the signer of its roster is an admin too. */
export const ROSTER_DOUBT_MS = 30 * SECOND_MS;

/** Devices that members have vouched for since the last roster. */
export const GUESTS_MAX = 1024;

/** The records named to a removed device, the newest last. It holds the earlier ones unless it was away for that many. */
export const NOTICE_RECORDS_MAX = 1024;

/** Removed devices for which a box asks for such a list at a time. */
export const NOTICES_ASKED_MAX = 16;

/** Invites of one network at which requests can wait. */
export const TRAYS_MAX = 64;

/** Requests that wait in one network, and for one invite, so that one link's holder cannot crowd out the others. */
export const LETTERS_MAX = 256;
export const LETTERS_PER_TRAY_MAX = 64;

/** A joiner's request, which takes 14 KiB, and an answer, which holds the founding event with its policy. */
export const LETTER_BYTES_MAX = 16 * KIB;
export const ANSWER_BYTES_MAX = 96 * KIB;

/** Requests in one reply. Each takes a member some milliseconds to check. */
export const LETTERS_PER_PAGE_MAX = 8;

/** Requests that a tray takes, and that a member answers for one mailbox, which could replay them without end. */
export const LETTER_RATE = { burst: LETTERS_MAX, perSecond: 1 };

/** A request and its answer are dropped after this long. A joiner that is still asking then leaves another. */
export const LETTER_KEPT_MS = 30 * DAY_MS;

/** One member has the requests to itself for this long, so that a joiner is seldom admitted twice. */
export const LETTERS_LEASE_MS = 2 * SECOND_MS;

/** A joiner that was told it is admitted, and has not found its admission by now, asks again. */
export const ASK_AGAIN_MS = 30 * SECOND_MS;

/** Files that a member offers in one request. */
export const PARCELS_PER_OFFER_MAX = 256;

/** How often a member asks after the files that a mailbox is fetching. */
export const OFFER_INTERVAL_MS = SECOND_MS;

/** How often a member offers all its files again, which finds those that the mailbox has lost. */
export const OFFER_AGAIN_MS = 10 * MINUTE_MS;

/**
 * How far records may fill a box's quota. The rest is for the `auth` lane, and the last of it for admins, so that a
 * member who fills the box cannot keep its own removal out.
 */
export const QUOTA_SHARE_FOR_CONTENT = 0.95;
export const QUOTA_SHARE_FOR_AUTH = 0.98;

/** Records that a mailbox is still to be told to forget. Any more are found by the next comparison. */
export const GONE_DIGESTS_MAX = 65_536;

/** What a member signs or asks to have changed at one mailbox, which could otherwise keep it at that without end. */
export const ERRAND_RATE = { burst: 16, perSecond: 1 };

/** What a mailbox's addresses may take of an invite link: three of IPv4, or one with a short name. */
export const LINK_MAILBOX_BYTES_MAX = 30;

/** A mailbox that has not delivered what it lists for this long is reported, and a pull that brings nothing is ended. */
export const WITHHOLDING_MS = 30 * SECOND_MS;

/** A box that was closed is kept this long, for members who were away to learn from it where the network has moved. */
export const CLOSED_BOX_KEPT_MS = 30 * DAY_MS;

/** How long a member tries to leave the news of a mailbox's removal at that mailbox. */
export const FAREWELL_MS_MAX = 7 * DAY_MS;

/** How long `mailbox add` waits to see the mailbox take the network in. */
export const MAILBOX_ADD_WAIT_MS = 10 * SECOND_MS;

/** How long `invite` waits to see the mailboxes within reach learn of it. */
export const INVITE_WAIT_MS = 3 * SECOND_MS;

/** A mailbox lives on a small host and is seldom in a hurry, so it pays for less garbage and cache with more CPU. */
export const MAILBOX_HEAP_GROWTH_PERCENT = 20;
export const MAILBOX_CACHE_BYTES = 2 * MIB;
