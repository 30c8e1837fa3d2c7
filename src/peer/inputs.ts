/** What callers hand to the core. The core checks each against its schema, so the HTTP API passes bodies as they are. */
import { z } from "zod";
import {
  BUNDLE_CHANGES_MAX,
  EVENTS_PER_CALL_MAX,
  IDEMPOTENCY_KEY_CHARACTERS_MAX,
  INVITE_LIFETIME_DEFAULT_MS,
  INVITE_USES_MAX,
  LINK_TEXT_CHARACTERS_MAX,
  NAME_CHARACTERS_MAX,
  QUERY_CHARACTERS_MAX,
  TAGS_MAX,
  TTL_MS_MAX,
} from "../limits.ts";
import { RULES } from "../wire/rules.ts";

/** Half of a surrogate pair has no UTF-8 form, so it would not survive the wire. */
export const textUpTo = (charactersMax: number) =>
  z
    .string()
    .min(1, "must not be empty")
    .max(charactersMax)
    .refine((text) => !/\p{Surrogate}/u.test(text), "must be well-formed Unicode");
const word = textUpTo(NAME_CHARACTERS_MAX);
const name = z.string().trim().normalize("NFC").pipe(word);

/** An id, a prefix of one, or a name. */
const reference = z.string().min(1, "must not be empty");

/** The name of a preset, or a manifest. */
const policy = z.union([z.string(), z.record(z.string(), z.unknown())]);

export const createInput = z.strictObject({
  name,
  user: name,
  policy: policy.default("team"),
  /** Older rules let devices join that have not been updated. */
  rules: z.int().min(1).max(RULES).default(RULES),
});

export const joinInput = z.strictObject({ link: z.string().max(LINK_TEXT_CHARACTERS_MAX), user: name.optional() });

export const inviteInput = z.strictObject({
  kind: z.enum(["user", "device"]).default("user"),
  uses: z.int().min(1).max(INVITE_USES_MAX).default(1),
  expires_in_ms: z.int().min(1).default(INVITE_LIFETIME_DEFAULT_MS),
  /** Only the daemon that showed this fingerprint can use the link. */
  for: z.string().max(NAME_CHARACTERS_MAX).optional(),
  /** Whoever uses the link is pending until an admin approves. */
  approve: z.boolean().default(false),
});

const data = z.unknown().refine((value) => value !== undefined, "is required");

const newEvent = z.strictObject({
  type: word,
  data,
  group: reference.optional(),
  tags: z.array(word).max(TAGS_MAX).default([]),
  /** Which of its type's shapes `data` has. One, if not given. */
  payload_version: z.int().min(1).optional(),
  /** What led to this event, such as another's id. */
  causation: word.optional(),
  /** Shared by the events of one conversation or job. */
  correlation: word.optional(),
  /** The event expires this long after it is written, or with null never. The default is the group's lifetime. */
  ttl_ms: z.int().min(1).max(TTL_MS_MAX).nullish(),
});

export const writeInput = z.strictObject({ events: z.array(newEvent).min(1).max(EVENTS_PER_CALL_MAX) });

const importedEvent = newEvent.extend({
  /** An event that is here under this id is not written again. */
  id: z
    .string()
    .regex(/^[0-9a-f]{64}$/, "must be an event's id, as export writes it")
    .optional(),
  /** Takes the place of `ttl_ms`. An event that has expired is not written. */
  expires_at: z.int().optional(),
});

const stretch = z.strictObject({
  /** How many of the list's events come before these. */
  position: z.int().min(0),
  events: z.array(importedEvent).min(1).max(EVENTS_PER_CALL_MAX),
});

export const compareInput = stretch.extend({
  /** The imports to compare with, if not all. */
  among: z.array(z.int().min(1)).max(EVENTS_PER_CALL_MAX).optional(),
});

export const importInput = stretch.extend({ import: z.int().min(1) });

export const writeOptions = z.strictObject({
  /** A write that is repeated with the same key returns the first one's ids, and stores nothing. */
  idempotencyKey: z.string().min(1, "must not be empty").max(IDEMPOTENCY_KEY_CHARACTERS_MAX).optional(),
});

export const editInput = z.strictObject({
  data,
  /** Which shape the new data has. That of the old data, if not given. */
  payload_version: z.int().min(1).optional(),
  /** In a group that keeps no history: edit even if members who came in later could then open the new data. */
  reveal: z.boolean().optional(),
});

export const filterInput = z.strictObject({
  group: reference.optional(),
  type: word.optional(),
  /** A user. */
  author: reference.optional(),
  tag: word.optional(),
  correlation: word.optional(),
  /** Words that must all be in the data or tags. It is text, and has no syntax. */
  q: z.string().min(1, "must not be empty").max(QUERY_CHARACTERS_MAX).optional(),
  /** Bounds on `created_at`: `since` is included and `until` is not. */
  since: z.int().optional(),
  until: z.int().optional(),
});

export const pageInput = filterInput.extend({
  /** The `next` of the page before, in the same order. */
  after: z.string().optional(),
  limit: z.int().min(1).max(EVENTS_PER_CALL_MAX).default(100),
  order: z.enum(["oldest", "newest"]).default("oldest"),
});

export const feedInput = filterInput.extend({
  /** Skips the stored events. */
  live: z.boolean().default(false),
  /** The `cursor` of the last item that was handled. */
  resume: z.string().optional(),
});

export const membersInput = z.strictObject({ group: reference.optional(), all: z.boolean().default(false) });

export const groupInput = z.strictObject({
  name,
  members: z.array(reference).max(BUNDLE_CHANGES_MAX).default([]),
  history: z.enum(["full", "none"]).default("full"),
  policy: policy.default("team"),
});

const step = z.discriminatedUnion("do", [
  /** Into the group, or out of the queue of those pending. */
  z.strictObject({ do: z.literal("add"), user: reference }),
  z.strictObject({ do: z.literal("remove"), user: reference }),
  z.strictObject({ do: z.literal("move"), user: reference, to: word, preserve: z.boolean().default(false) }),
  z.strictObject({ do: z.enum(["grant", "revoke", "transfer"]), user: reference, trait: word }),
  z.strictObject({ do: z.literal("gate"), gate: word, open: z.boolean() }),
  z.strictObject({ do: z.enum(["pause", "resume", "terminate"]) }),
]);

/** Changes to one group, which apply together or not at all. */
export const changeInput = z.strictObject({
  group: reference.optional(),
  changes: z.array(step).min(1).max(BUNDLE_CHANGES_MAX),
  /** Skips the waits that come before the end of a right. */
  now: z.boolean().default(false),
});

export type CreateInput = z.input<typeof createInput>;
export type JoinInput = z.input<typeof joinInput>;
export type InviteInput = z.input<typeof inviteInput>;
export type WriteInput = z.input<typeof writeInput>;
export type WriteOptions = z.input<typeof writeOptions>;
export type CompareInput = z.input<typeof compareInput>;
export type ImportInput = z.input<typeof importInput>;
export type EditInput = z.input<typeof editInput>;
export type FilterInput = z.input<typeof filterInput>;
export type PageInput = z.input<typeof pageInput>;
export type FeedInput = z.input<typeof feedInput>;
export type MembersInput = z.input<typeof membersInput>;
export type GroupInput = z.input<typeof groupInput>;
export type ChangeInput = z.input<typeof changeInput>;
