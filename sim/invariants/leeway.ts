/** How peers that are at rest may still differ, because records expire by each one's clock and keys are purged so too. */
import { toHex } from "../../src/crypto/bytes.ts";
import type { EventView } from "../../src/peer/views.ts";
import type { SyncRecord } from "../../src/wire/record.ts";
import type { Box } from "../box.ts";
import type { Holding } from "../holding.ts";
import type { Accepted, Ledger } from "../ledger.ts";

/** The number of records that `holder` has, and that `other` lacks for no good reason. */
export const recordsOwed = (holder: Holding, other: Holding, ledger: Ledger): number =>
  countLacking(holder, other, (record) => mayLackRecord(other, record, holder.accepted, ledger));

/** A mailbox cannot tell whether a delete counts, so the member's own view of that decides. */
export const recordsOwedByBox = (box: Box, member: Holding, ledger: Ledger): number =>
  countLacking(box, member, (record) => mayLackRecord(member, record, member.accepted, ledger));

/** A mailbox forgets on any member's word, and a courier gives that for a rekey as soon as it is retired. */
export const recordsOwedToBox = (member: Holding, box: Box, ledger: Ledger): number =>
  countLacking(
    member,
    box,
    (record) =>
      ledger.isDisputed(toHex(record.id), member.accepted) || (record.lane === "auth" && knowsRetired(member, record)),
  );

const knowsRetired = ({ device }: Holding, { hint, id }: SyncRecord): boolean =>
  device.disk.sql.has("SELECT 1 FROM retired WHERE hint = ? AND id = ?", hint, id);

/** Nobody owes another what has expired by that one's clock. */
function countLacking(holder: Holding | Box, other: Holding | Box, mayLack: (record: SyncRecord) => boolean): number {
  const hasExpired = ({ dropAt }: SyncRecord) => dropAt !== 0 && dropAt <= other.device.clock.wallMs();
  const lacking = [...holder.digests].filter((digest) => !other.digests.has(digest));
  return lacking
    .map((digest) => holder.recordOf(digest))
    .filter((each) => !each || !(hasExpired(each) || mayLack(each))).length;
}

function mayLackRecord(other: Holding, record: SyncRecord, accepted: Accepted, ledger: Ledger): boolean {
  const { lane, hint, id } = record;
  const { sql } = other.device.disk;
  // A rekey goes with its key, and its holder's grace period may not be over.
  if (lane === "auth" && sql.has("SELECT 1 FROM dirty_keys WHERE hint = ? AND purged", hint)) return true;
  const isDisputed = lane === "auth" || ledger.isDisputed(toHex(id), accepted);
  return isDisputed && knowsRetired(other, record);
}

/** Whether `other` may lack an event that `shower` shows, or its latest edit. */
export function mayLackEvent(shower: Holding, other: Holding, event: EventView, ledger: Ledger): boolean {
  const { id, expires_at: expiresAt } = event;
  if (expiresAt !== undefined && expiresAt <= other.device.clock.wallMs()) return true;
  // It came late under a key that the other has purged. Its holder rekeys it, but only once in a grace period.
  if (shower.status.purge.keys > 0 && other.status.records.awaiting_key > 0) return true;
  return ledger.isDisputed(id, shower.accepted);
}
