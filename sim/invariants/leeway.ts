/** How peers that are at rest may still differ, because records expire by each one's clock and keys are purged so too. */
import { toHex } from "../../src/crypto/bytes.ts";
import type { EventView } from "../../src/peer/views.ts";
import { decodeRecord } from "../../src/wire/record.ts";
import type { Holding } from "../holding.ts";
import type { Ledger } from "../ledger.ts";

/** The number of records that `holder` has, and that `other` lacks for no good reason. */
export function recordsOwed(holder: Holding, other: Holding, ledger: Ledger): number {
  return [...holder.digests].filter(
    (digest) => !other.digests.has(digest) && !mayLackRecord(holder, other, digest, ledger),
  ).length;
}

function mayLackRecord(holder: Holding, other: Holding, digest: string, ledger: Ledger): boolean {
  const { disk, crypto } = holder.device;
  const row = disk.sql.get<{ bytes: Uint8Array }>("SELECT bytes FROM records WHERE digest = unhex(?)", digest);
  const record = row && decodeRecord(crypto, row.bytes);
  if (!record) return false;
  const { lane, hint, id, dropAt } = record;
  if (dropAt !== 0 && dropAt <= other.device.clock.wallMs()) return true;
  const { sql } = other.device.disk;
  // A rekey goes with its key, and its holder's grace period may not be over.
  if (lane === "auth" && sql.has("SELECT 1 FROM dirty_keys WHERE hint = ? AND purged", hint)) return true;
  const isDisputed = lane === "auth" || ledger.isDisputed(toHex(id), holder.accepted);
  return isDisputed && sql.has("SELECT 1 FROM retired WHERE hint = ? AND id = ?", hint, id);
}

/** Whether `other` may lack an event that `shower` shows, or its latest edit. */
export function mayLackEvent(shower: Holding, other: Holding, event: EventView, ledger: Ledger): boolean {
  const { id, expires_at: expiresAt } = event;
  if (expiresAt !== undefined && expiresAt <= other.device.clock.wallMs()) return true;
  // It came late under a key that the other has purged. Its holder rekeys it, but only once in a grace period.
  if (shower.status.purge.keys > 0 && other.status.records.awaiting_key > 0) return true;
  return ledger.isDisputed(id, shower.accepted);
}
