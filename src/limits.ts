/**
 * Every size, count, depth and rate that Sealsync bounds, with its unit and reason. All peers must agree on those in
 * `protocol.ts`. The others are tuning, which a peer may change alone.
 */
export * from "./limits/apps.ts";
export * from "./limits/backup.ts";
export * from "./limits/cli.ts";
export * from "./limits/console.ts";
export * from "./limits/core.ts";
export * from "./limits/daemon.ts";
export * from "./limits/deletion.ts";
export * from "./limits/departures.ts";
export * from "./limits/dialling.ts";
export * from "./limits/discovery.ts";
export * from "./limits/files.ts";
export * from "./limits/handshakes.ts";
export * from "./limits/library.ts";
export * from "./limits/mailbox.ts";
export * from "./limits/neighbours.ts";
export * from "./limits/proofs.ts";
export * from "./limits/protocol.ts";
export * from "./limits/relays.ts";
export * from "./limits/search.ts";
export * from "./limits/sync.ts";
export * from "./limits/threads.ts";
export * from "./limits/transport.ts";
export { DAY_MS, MINUTE_MS } from "./limits/units.ts";
