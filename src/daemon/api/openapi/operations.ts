/** A name, a summary and a reply for each route. `N` stands for `/v1/networks/:network`. */
import { z } from "zod";
import { DEPARTURE_OPERATIONS } from "./departures.ts";
import { MAILBOX_OPERATIONS } from "./mailboxes.ts";
import { describing, operation } from "./operation.ts";
import { PROOF_OPERATIONS } from "./proofs.ts";
import * as view from "./views.ts";

const { id, count, outcome } = view;
const text = z.string();
const nothing = z.object({});
const withId = z.object({ id });
const named = z.object({ id, name: text });
const networks = z.object({ networks: z.array(view.network) });
const next = text.nullable().describe("The next page's `after`, or null at the end.");
const unsearched = count.optional().describe("How many events a search has left out, as the index is far behind.");
const BYTES = "application/octet-stream";

export const OPERATIONS = describing({
  "GET /v1/openapi.json": operation("getDescription", "This description", z.record(text, z.unknown())),
  "GET /v1/status": operation("getStatus", "The daemon and its networks", view.status),
  "GET /v1/fingerprint": operation(
    "getFingerprint",
    "What an inviter needs to make a link for this device alone",
    z.object({ fingerprint: text }),
  ),
  "PUT /v1/passphrase": operation(
    "setPassphrase",
    "Set, change or remove the folder's passphrase",
    z.object({ has_passphrase: z.boolean() }),
  ),
  "POST /v1/stop": operation("stop", "Stop the daemon", nothing),
  "POST /v1/console": operation(
    "getConsoleAddress",
    "An address that signs a browser in to the console, once",
    z.object({ url: text, expires_at: z.int() }),
  ),
  "POST /v1/console/session": operation("signIn", "Trade the address's code for a token", z.object({ token: text })),
  "DELETE /v1/console/session": operation("signOut", "End the session whose token is sent", nothing),
  "GET /health": operation(
    "getHealth",
    "Whether the disk and the database are sound",
    z.object({ healthy: z.boolean(), problems: z.array(text) }),
    { statuses: { 503: "There are problems." } },
  ),
  "GET /metrics": operation("getMetrics", "Metrics for Prometheus", "text/plain"),
  "POST /v1/connect": operation("connect", "Reach a daemon by its address", networks.extend({ peer_id: text })),
  "GET /v1/backup": operation("getBackupState", "The backup that is under way, or the last", view.backup),
  "POST /v1/backup": operation("backUp", "Download an encrypted backup", BYTES),

  "GET /v1/networks": operation("listNetworks", "This device's networks", networks),
  "POST /v1/networks": operation("createNetwork", "Found a network", view.network.extend({ recovery_code: text })),
  "POST /v1/join": operation(
    "joinNetwork",
    "Begin to join by a link",
    view.network.extend({ recovery_code: text.optional() }),
  ),
  "GET N": operation("getNetwork", "Where this device stands in a network", view.network),
  "DELETE N": operation("leaveNetwork", "Leave a network, and erase it from this device", outcome),
  "GET N/invites": operation("listInvites", "The invites", z.object({ invites: z.array(view.invite) })),
  "POST N/invites": operation("createInvite", "Make a link for a user or a device", z.object({ id, link: text })),
  "DELETE N/invites/:invite": operation("revokeInvite", "Revoke an invite", nothing),

  ...MAILBOX_OPERATIONS,

  "POST N/events": operation("writeEvents", "Write events, all or none", z.object({ ids: z.array(id) }), {
    headers: { "Idempotency-Key": "A write that is repeated with the same key stores nothing." },
  }),
  "GET N/events": operation(
    "listEvents",
    "A page of events",
    z.object({ events: z.array(view.event), next, unsearched }),
  ),
  "GET N/events/count": operation("countEvents", "How many events match", z.object({ count, unsearched })),
  "GET N/events/hidden": operation(
    "listHiddenEvents",
    "A page of the events that do not count",
    z.object({ events: z.array(view.event.extend({ reason: text })), next, unsearched }),
  ),
  "GET N/events/:event": operation("getEvent", "One event", view.event),
  "PATCH N/events/:event": operation("editEvent", "Replace an event's data", view.event),
  "DELETE N/events/:event": operation("deleteEvent", "Delete an event for everyone", withId),
  "POST N/purge": operation(
    "purge",
    "Destroy the keys of deleted events now, at the risk of events not yet fetched",
    z.object({ keys: count, warning: text.optional() }),
  ),
  "GET N/stream": operation("followEvents", "The stored events, and then what happens", "text/event-stream", {
    headers: { "Last-Event-ID": "The id of the last item that was handled." },
  }),
  "POST N/imports/compare": operation("compareImport", "Compare part of a list with earlier imports", view.comparison),
  "POST N/imports": operation("importEvents", "Write the next part of an import", z.object({ written: count })),
  "POST N/ephemeral": operation("sendEphemeral", "Send an event that is never stored", z.object({ neighbours: count })),

  "GET N/slots": operation("listSlots", "A page of a group's slots", z.object({ slots: z.array(view.slot), next })),
  "GET N/slots/:scope/:key": operation("getSlot", "A slot's value", view.slot),
  "PUT N/slots/:scope/:key": operation("setSlot", "Set a slot", view.slot),
  "DELETE N/slots/:scope/:key": operation("deleteSlot", "Empty a slot", nothing),

  "POST N/files": operation("uploadFile", "Write a file", withId),
  "GET N/files/:file": operation("downloadFile", "A file's bytes, fetched from peers if need be", BYTES, {
    headers: { Range: "One range of bytes." },
    statuses: { 206: "The range that was asked for." },
  }),
  "GET N/files/:file/status": operation("getFile", "How much of a file is here", view.file),
  "POST N/files/:file/fetch": operation("fetchFile", "Have a file fetched in the background", view.file),
  "POST N/shares": operation("createShare", "Let another group read an event or a file", withId),
  "DELETE N/shares/:share": operation("revokeShare", "Revoke a share", withId),

  "GET N/webhooks": operation(
    "listWebhooks",
    "This daemon's webhooks",
    z.object({ webhooks: z.array(view.webhook.extend({ failing: view.failing.optional() })) }),
  ),
  "POST N/webhooks": operation("addWebhook", "Have an address called", view.webhook.extend({ secret: text })),
  "DELETE N/webhooks/:webhook": operation("removeWebhook", "Remove a webhook", withId),

  ...PROOF_OPERATIONS,

  "GET N/members": operation("listMembers", "A group's members", z.object({ members: z.array(view.member) })),
  "GET N/members/:user": operation("getMember", "One user", view.member),
  "PUT N/members/:user": operation("addMember", "Add a user to a group, or approve one who is pending", outcome),
  "DELETE N/members/:user": operation("removeMember", "Remove a user", outcome),
  "PUT N/members/:user/traits/:trait": operation("grantTrait", "Grant a trait", outcome),
  "DELETE N/members/:user/traits/:trait": operation("revokeTrait", "Revoke a trait", outcome),
  "POST N/changes": operation("changeGroup", "Make several changes to a group, all or none", outcome),
  "POST N/changes/preview": operation("previewChanges", "What to know before making changes", view.preview),
  "GET N/audit": operation("getAudit", "A group's control events", z.object({ entries: z.array(view.auditEntry) })),
  "GET N/devices": operation("listDevices", "A user's devices", z.object({ devices: z.array(view.device) })),
  "DELETE N/devices/:device": operation("removeDevice", "Remove a device", outcome),

  ...DEPARTURE_OPERATIONS,

  "GET N/groups": operation("listGroups", "The groups that we read", z.object({ groups: z.array(view.group) })),
  "POST N/groups": operation("createGroup", "Found a group", named),
  "GET N/groups/:group": operation("getGroup", "One group", view.group),
  "POST N/groups/:group/rotate": operation("rotateKeys", "Replace the keys for a group's new events", nothing),
  "POST N/groups/:group/claim": operation("claimGroup", "Take over a group that has no admin", view.group),
  "PUT N/groups/:group/lifetime": operation("setLifetime", "Set when a group's new events expire", view.group),
  "PUT N/direct/:user": operation("getDirectGroup", "The group of just us and a user, founded if need be", named),
});
