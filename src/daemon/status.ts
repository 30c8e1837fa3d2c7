import type { MailboxStatus } from "../mailbox/api.ts";
import type { DiscoveryStatus } from "../net/mdns/discovery.ts";
import type { RelayingStatus } from "../net/relay/status.ts";
import type { NetworkView } from "../peer/views.ts";

export interface Warning {
  code: string;
  /** The cause and what to do, for a person. */
  message: string;
}

/** The reply to `GET /v1/status`. */
export interface StatusView {
  peer_id: string;
  addresses: string[];
  /** Where others are told to reach it, besides where it listens. */
  announced: string[];
  relaying: RelayingStatus;
  networks: NetworkView[];
  /** Set on a mailbox, which is in no network. */
  mailbox?: MailboxStatus;
  version: string;
  pid: number;
  started_at: number;
  /** The back end in use. */
  crypto: string;
  discovery: DiscoveryStatus;
  has_passphrase: boolean;
  /** About the daemon as a whole. Each network has its own. */
  warnings: Warning[];
}
