import type { DiscoveryStatus } from "../net/discovery.ts";
import type { NetworkView } from "../peer/views.ts";

/** The reply to `GET /v1/status`. */
export interface StatusView {
  peer_id: string;
  addresses: string[];
  networks: NetworkView[];
  version: string;
  pid: number;
  started_at: number;
  /** The back end in use. */
  crypto: string;
  discovery: DiscoveryStatus;
}
