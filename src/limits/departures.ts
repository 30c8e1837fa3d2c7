/** Lists of held records, and the waits before a right is ended. All peers must agree on the first two. */
import { DAY_MS, SECOND_MS } from "./units.ts";

/** Digests in one page of a list: 160 KiB. */
export const DIGESTS_PER_LIST_PAGE_MAX = 8192;

/** Pages and earlier lists that one page names. More are named by way of further pages. */
export const PARTS_PER_LIST_PAGE_MAX = 1024;

/** Pages of a list that are written in one transaction. A longer list follows its removal in the background. */
export const LIST_PAGES_PER_TRANSACTION_MAX = 4;

/** The pause between two such transactions, in which the removal and other work get their turn. */
export const LIST_PAUSE_MS = 100;

/** How long a device with nobody in reach looks for a member before it ends a right. */
export const CATCH_UP_SEARCH_MS = 2 * SECOND_MS;

/** How long it goes on fetching before it ends a right all the same. */
export const CATCH_UP_MS_MAX = 10 * SECOND_MS;

/** How long a command stays to see this device's own departure through: three comparisons with a neighbour. */
export const DEPARTURE_WAIT_MS = 10 * SECOND_MS;

/** Readers to whom a departing device seals a group's keys, if none of them is in reach. */
export const KEY_HEIRS_MAX = 3;

/** How long an inviter is told that a joiner was too old for the network's rules. */
export const TOO_OLD_SHOWN_MS = 7 * DAY_MS;
