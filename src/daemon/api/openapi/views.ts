/** The views as schemas, for the description alone. `operations.ts` does not compile if one differs from its type. */
import { z } from "zod";
import { REASONS } from "../../../peer/standing.ts";
import type { ReasonCode } from "../../../peer/views.ts";
import { mailbox, mailboxStatus } from "./mailboxes.ts";
import { logFault } from "./proofs.ts";

const text = z.string();
const texts = z.array(text);
const flag = z.boolean();
export const count = z.int();
export const id = text.describe("Hexadecimal.");
const time = z.number().describe("Unix milliseconds.");

const warning = z.object({ code: text, message: text }).meta({ id: "Warning" });

export const outcome = z
  .object({ warnings: z.array(warning).optional().describe("What a person should know. Absent if there is nothing.") })
  .meta({ id: "Outcome" });

export const preview = z.object({
  ends_right: flag.describe("Whether it would take a right from someone, and so first catch up."),
  warnings: z.array(warning),
});

export const failure = z.object({ error: z.object({ code: text, message: text }) }).meta({ id: "Error" });

const neighbour = z
  .object({
    peer: id,
    user: id,
    name: text,
    host: text.describe("Its daemon's peer_id."),
    relayed: flag.describe("Whether it is reached through a relay."),
    answering: flag,
    in_sync: flag,
    behind: count.describe("At least this many of its records are still to come."),
    last_seen_at: time,
    clock_offset_ms: z.number().nullable(),
  })
  .meta({ id: "Neighbour" });

export const network = z
  .object({
    id,
    name: text,
    state: z.enum(["joining", "pending", "ready", "refused", "removed"]),
    reason: text.optional(),
    reason_code: z.enum(Object.keys(REASONS) as ReasonCode[]).optional(),
    rules: count,
    me: z.object({ user: id, peer: id, name: text }),
    neighbours: z.array(neighbour),
    mailboxes: z.array(mailbox),
    records: z.object({
      held: count,
      awaiting_key: count,
      awaiting_membership: count,
      to_come: count,
      undelivered: count,
      late: count,
    }),
    storage: z.object({ bytes: count, quota_bytes: count }),
    purge: z.object({ keys: count, next_at: time.nullable(), last_at: time.nullable() }),
    dropped: z.record(text, count),
    log_faults: z.array(logFault),
    warnings: z.array(warning),
  })
  .meta({ id: "Network" });

export const status = z.object({
  peer_id: text,
  addresses: texts,
  announced: texts.describe("Where others are told to reach it, besides where it listens."),
  relaying: z.object({
    serving: z.object({ slots: count, circuits: count, bytes: count }).nullable().describe("Null unless it relays."),
    slots: z.array(
      z.object({ host: text, address: text, state: z.enum(["connecting", "reserved", "unreachable", "refused"]) }),
    ),
  }),
  networks: z.array(network),
  mailbox: mailboxStatus.optional(),
  version: text,
  pid: count,
  started_at: time,
  crypto: text,
  discovery: z.discriminatedUnion("state", [
    z.object({ state: z.literal("off") }),
    z.object({ state: z.literal("unavailable"), reason: text }),
    z.object({ state: z.literal("on"), nearby: count, unreachable: texts }),
  ]),
  has_passphrase: flag,
  warnings: z.array(warning),
});

export const backup = z.object({
  state: z.enum(["none", "running", "done", "failed"]),
  progress: z.number(),
  records: count,
  bytes: count,
  error: failure.shape.error.optional(),
});

const author = z.object({ user: id, name: text, label: text, peer: id }).meta({ id: "Author" });

export const event = z
  .object({
    id,
    type: text,
    data: z.unknown(),
    group: id,
    author,
    created_at: time,
    clock: count.describe("The logical clock. All peers order events by it, and then by id."),
    tags: texts,
    payload_version: count,
    causation: text.optional(),
    correlation: text.optional(),
    expires_at: time.optional(),
    edited_at: time.optional(),
  })
  .meta({ id: "Event" });

export const comparison = z.object({
  imports: z.array(z.object({ import: count, length: count, same: count, differs_at: count.nullable() })),
  next: count.describe("The number for a new import."),
});

export const slot = z
  .object({
    group: id,
    scope: z.enum(["shared", "own"]),
    key: text,
    user: id.optional(),
    value: z.unknown(),
    id,
    author,
    updated_at: time,
  })
  .meta({ id: "Slot" });

export const file = z
  .object({
    id,
    name: text,
    size: count,
    media_type: text,
    state: z.enum(["here", "fetching", "waiting", "elsewhere"]),
    held_bytes: count,
  })
  .meta({ id: "File" });

export const webhook = z.object({
  id,
  url: text,
  mode: z.enum(["push", "notify"]),
  group: id.optional(),
  type: text.optional(),
  tag: text.optional(),
});

export const failing = z.object({ attempts: count, cause: text, retry_at: time });

export const member = z
  .object({ id, name: text, label: text, state: text, traits: texts, peers: z.array(id), fingerprint: text })
  .meta({ id: "Member" });

export const invite = z
  .object({
    id,
    kind: z.enum(["user", "device"]),
    state: z.enum(["open", "used", "expired", "revoked"]),
    by: z.object({ user: id, label: text }),
    uses: count,
    used: count,
    expires_at: time,
    approve: flag,
    for: text.optional(),
  })
  .meta({ id: "Invite" });

export const group = z
  .object({
    id,
    name: text,
    history: z.enum(["full", "none"]),
    lifecycle: z.enum(["active", "paused", "terminated"]),
    members: count,
    joined: flag,
    gates: z.record(text, flag),
    lifetime_ms: count.nullable(),
    heir: id.optional().describe("Set while it has no admin: the user who may claim it."),
  })
  .meta({ id: "Group" });

export const device = z
  .object({ id, user: id, origin: z.enum(["first", "linked", "recovered"]), removed: flag, me: flag, rules: count })
  .meta({ id: "Device" });

export const auditEntry = z
  .object({
    id,
    type: text,
    by: z.object({ user: id, label: text, peer: id }),
    created_at: time,
    summary: text,
    skipped: text.optional(),
  })
  .meta({ id: "AuditEntry" });
