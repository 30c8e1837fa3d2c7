/**
 * What a program sees of Sealsync, whether it embeds a peer or calls a daemon. Inputs and results have the shapes of the
 * HTTP API, and a refusal is an `ApiError`.
 */
import type { Endings } from "../daemon/endings.ts";
import type { StatusView } from "../daemon/status.ts";
import type { Core, Devices, Events, FeedItem, Groups, Invites, Members, Peer } from "../peer/api.ts";
import type { News } from "../peer/content/news.ts";
import type { Holds, Late, NetworkRules } from "../peer/departures/api.ts";
import type { Ephemeral } from "../peer/ephemeral/api.ts";
import type { DownloadInput, Files, Shares, UploadInput } from "../peer/files/api.ts";
import type { FeedInput } from "../peer/inputs.ts";
import type { Mailboxes } from "../peer/mailboxes/api.ts";
import type { ReceiptsView } from "../peer/proofs/api.ts";
import type { Slots } from "../peer/slots/api.ts";
import type { NetworkView } from "../peer/views.ts";

/** Some of the core's calls, made asynchronous. */
export type Promised<Calls, Names extends keyof Calls = keyof Calls> = {
  [Name in Names]: Calls[Name] extends (...input: infer Input) => infer Result
    ? (...input: Input) => Promise<Result>
    : never;
};

export interface Stoppable {
  /** Ends a stream quietly, and makes a wait throw the signal's reason. */
  signal?: AbortSignal;
}

/** `cursor` is for a later stream's `resume`. */
export type StreamItem = (News | { kind: "ready"; data: Record<string, never> }) & Pick<FeedItem, "cursor">;

/** A browser can send only the first two. */
export type FileSource = Uint8Array | Blob | AsyncIterable<Uint8Array>;

export type FileInput = Omit<UploadInput, "size" | "tags"> & { tag?: string };

/** One device, in any number of networks. */
export interface Sealsync extends Promised<Core, "create" | "join" | "networks" | "fingerprint"> {
  status(): Promise<StatusView>;
  /** Reaches another device by its address, where none is found on the LAN. */
  connect(address: string): Promise<{ peer_id: string }>;
  /** By id or name. It is looked up at each call. */
  network(reference: string): Network;
}

/**
 * This device in one network. `leave`, `members.change` and `devices.remove` catch up with those in reach before they end a
 * right, which takes seconds at most. `now` skips that.
 */
export interface Network extends Promised<Peer, "status" | "purge">, Pick<Endings, "leave"> {
  /** Waits until this device is admitted and can write. Throws `not_allowed` if it is refused or removed. */
  ready(options?: Stoppable): Promise<NetworkView>;
  readonly events: Promised<Omit<Events, "follow">> & {
    /** The stored events in their order, then `ready` once, then what happens. The reader sets the pace. */
    follow(input?: FeedInput, options?: Stoppable): AsyncIterable<StreamItem>;
    /** Which devices an event has reached, with the signed word of those in reach. */
    receipts(id: string): Promise<ReceiptsView>;
  };
  readonly slots: Promised<Slots>;
  readonly ephemeral: Promised<Ephemeral>;
  readonly files: Promised<Files, "status" | "fetch"> & {
    upload(source: FileSource, input: FileInput): Promise<{ id: string }>;
    /** The file's bytes, fetched from other devices if need be. */
    download(id: string, input?: DownloadInput): AsyncIterable<Uint8Array>;
  };
  readonly shares: Promised<Shares>;
  readonly invites: Promised<Invites>;
  readonly members: Promised<Omit<Members, "change">> & Pick<Endings, "change">;
  readonly groups: Promised<Groups>;
  readonly devices: Promised<Devices, "list"> & { remove: Endings["removeDevice"] };
  readonly late: Promised<Late>;
  readonly holds: Promised<Holds>;
  readonly rules: Promised<NetworkRules>;
  readonly mailboxes: Promised<Mailboxes>;
}
