/** The route behind each call. */
import type { Network, Sealsync } from "../app/api.ts";
import type { ApiError } from "../app/errors.ts";
import { untilReady } from "../app/waiting.ts";
import type { WebhookStatusView } from "../daemon/webhooks/senders.ts";
import type { NetworkView } from "../peer/views.ts";
import type { WebhookInput, WebhookView } from "../peer/webhooks/api.ts";
import { download, upload } from "./files.ts";
import { type Contact, Http, type Input, type Method, path } from "./http.ts";
import { follow } from "./stream.ts";

export interface ClientOptions {
  /** Told when a stream breaks, and with no error when it has resumed. */
  onBreak?(error: ApiError | undefined): void;
}

/** A daemon. It holds no connection between calls, so there is nothing to close. */
export interface Client extends Sealsync {
  network(reference: string): ClientNetwork;
  /** Calls any route that takes and gives JSON. `at` is a whole path, with its parts escaped. */
  request<Reply = unknown>(method: Method, at: string, input?: Input): Promise<Reply>;
}

export interface ClientNetwork extends Network {
  readonly webhooks: {
    add(input: WebhookInput): Promise<WebhookView & { secret: string }>;
    list(): Promise<{ webhooks: WebhookStatusView[] }>;
    remove(webhook: string): Promise<{ id: string }>;
  };
}

/** A function is asked before each request, so that it can follow a restart, which changes the token. */
export function createClient(contact: Contact | (() => Contact | Promise<Contact>), options?: ClientOptions): Client {
  const http = new Http(typeof contact === "function" ? contact : () => contact);
  return {
    status: () => http.call("GET", "/v1/status"),
    fingerprint: async () => (await http.call<{ fingerprint: string }>("GET", "/v1/fingerprint")).fingerprint,
    connect: (address) => http.call("POST", "/v1/connect", { body: { address } }),
    create: (body) => http.call("POST", "/v1/networks", { body }),
    join: (body) => http.call("POST", "/v1/join", { body }),
    networks: async () => (await http.call<{ networks: NetworkView[] }>("GET", "/v1/networks")).networks,
    network: (reference) => networkOf(http, reference, options ?? {}),
    request: (method, at, input) => http.call(method, at, input),
  };
}

function networkOf(http: Http, reference: string, { onBreak }: ClientOptions): ClientNetwork {
  const under = (at: string) => path`/v1/networks/${reference}` + at;
  const call = async <Reply>(method: Method, at: string, input?: Input) => http.call<Reply>(method, under(at), input);
  const get = <Reply>(at: string, query?: object) => call<Reply>("GET", at, { query });
  const post = <Reply>(at: string, body?: object) => call<Reply>("POST", at, { body });
  const act = async (method: Method, at: string, input?: Input) => void (await call(method, at, input));
  const status = () => get<NetworkView>("");

  return {
    status,
    ready: (options) => untilReady(status, options),
    leave: (query) => call("DELETE", "", { query }),
    purge: () => post("/purge"),
    events: {
      write: (body, options) =>
        call("POST", "/events", { body, headers: { "idempotency-key": options?.idempotencyKey } }),
      get: async (id) => get(path`/events/${id}`),
      edit: async (id, body) => call("PATCH", path`/events/${id}`, { body }),
      delete: async (id) => call("DELETE", path`/events/${id}`),
      list: (query) => get("/events", query),
      count: (query) => get("/events/count", query),
      hidden: (query) => get("/events/hidden", query),
      receipts: async (id) => get(path`/events/${id}/receipts`),
      compareImport: (body) => post("/imports/compare", body),
      import: (body) => post("/imports", body),
      follow: (query, { signal } = {}) =>
        follow({
          open: (cursor, ending) =>
            http.send(
              "GET",
              under("/stream"),
              { query: { ...query, resume: cursor ?? query?.resume } },
              { signal: ending },
            ),
          signal,
          onBreak,
        }),
    },
    slots: {
      get: async ({ scope = "shared", key, ...query }) => get(path`/slots/${scope}/${key}`, query),
      set: async ({ scope = "shared", key, value, ...query }) =>
        call("PUT", path`/slots/${scope}/${key}`, { query, body: { value } }),
      delete: async ({ scope = "shared", key, ...query }) => act("DELETE", path`/slots/${scope}/${key}`, { query }),
      list: (query) => get("/slots", query),
    },
    ephemeral: { send: (body) => post("/ephemeral", body) },
    files: {
      upload: async (source, input) => upload(http, under("/files"), source, input),
      async *download(id, input) {
        yield* download(http, under(path`/files/${id}`), input);
      },
      status: async (id) => get(path`/files/${id}/status`),
      fetch: async (id) => post(path`/files/${id}/fetch`),
    },
    shares: {
      create: (body) => post("/shares", body),
      revoke: async (id) => call("DELETE", path`/shares/${id}`),
    },
    invites: {
      create: (body) => post("/invites", body),
      list: () => get("/invites"),
      revoke: async (invite) => act("DELETE", path`/invites/${invite}`),
    },
    members: {
      list: (query) => get("/members", query),
      get: async (user, group) => get(path`/members/${user}`, { group }),
      change: (body) => post("/changes", body),
      preview: (body) => post("/changes/preview", body),
      audit: (group) => get("/audit", { group }),
    },
    groups: {
      create: (body) => post("/groups", body),
      direct: async (user) => call("PUT", path`/direct/${user}`),
      list: () => get("/groups"),
      get: async (group) => get(path`/groups/${group}`),
      setLifetime: async (group, body) => call("PUT", path`/groups/${group}/lifetime`, { body }),
      claim: async (group = "main") => post(path`/groups/${group}/claim`, {}),
      rotate: async (group = "main") => act("POST", path`/groups/${group}/rotate`),
    },
    devices: {
      list: (user) => get("/devices", { user }),
      remove: async (device, query) => call("DELETE", path`/devices/${device}`, { query }),
    },
    late: { list: (query) => get("/late", query), accept: (body) => post("/late/accept", body) },
    holds: { list: () => get("/holds"), release: (body) => post("/holds/release", body) },
    rules: { get: () => get("/rules"), move: (body) => post("/rules", body) },
    mailboxes: {
      add: (body) => post("/mailboxes", body),
      list: () => get("/mailboxes"),
      remove: async (mailbox) => call("DELETE", path`/mailboxes/${mailbox}`),
    },
    webhooks: {
      add: (body) => post("/webhooks", body),
      list: () => get("/webhooks"),
      remove: async (webhook) => call("DELETE", path`/webhooks/${webhook}`),
    },
  };
}
