/** Protocol limits of policies. */

/** Entries in one section of a manifest, and names in one list. Bounds the work of one question about a right. */
export const POLICY_ENTRIES_MAX = 255;

/** The name of a state, trait, gate, slot or event type in a manifest. */
export const POLICY_NAME_CHARACTERS_MAX = 64;

/** Tuning of membership. */

/** Replays, views and verdicts that one cache holds. Writers stand at few positions at a time. */
export const MEMBERSHIP_CACHE_ENTRIES_MAX = 1024;

/** Sets of voided events for which a child group keeps its replays. Each may cost as much as the group's history. */
export const VOIDED_SETS_MAX = 8;
