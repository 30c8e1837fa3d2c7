/** Protocol limits of policies. */

/** Entries in one section of a manifest, and names in one list. Bounds the work of one question about a right. */
export const POLICY_ENTRIES_MAX = 255;

/** The name of a state, trait, gate, slot or event type in a manifest. */
export const POLICY_NAME_CHARACTERS_MAX = 64;
