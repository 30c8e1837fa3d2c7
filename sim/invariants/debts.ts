/** What one of two that are at rest has, and still owes the other. */
import { toHex } from "../../src/crypto/bytes.ts";
import type { SyncRecord } from "../../src/wire/record.ts";
import type { Box } from "../box.ts";
import type { Holding } from "../holding.ts";
import type { Evidence } from "./define.ts";
import { awaitsRekey, hasExpiredOn, isDisputed, isSpentRekey, isWithheld, knowsRetired } from "./exemptions.ts";

/** The number of records that `holder` has, and that `other` lacks for no good reason. */
export const recordsOwed = (evidence: Evidence, holder: Holding, other: Holding): number =>
  countLacking(holder, other, (record) => mayLackRecord(evidence, holder, other, record));

/** A mailbox cannot tell whether a delete counts, so the member's own view of that decides. */
export const recordsOwedByBox = (evidence: Evidence, box: Box, member: Holding): number =>
  countLacking(box, member, (record) => mayLackRecord(evidence, member, member, record));

/** A mailbox forgets on any member's word. */
export const recordsOwedToBox = (evidence: Evidence, member: Holding, box: Box): number =>
  countLacking(
    member,
    box,
    (record) => isSpentRekey(evidence, record, box, member) || isKeptAlone(evidence, member, toHex(record.id)),
  );

function countLacking(holder: Holding | Box, other: Holding | Box, mayLack: (record: SyncRecord) => boolean): number {
  const lacking = [...holder.digests].filter((digest) => !other.digests.has(digest));
  return lacking
    .map((digest) => holder.recordOf(digest))
    .filter((each) => !each || !(hasExpiredOn(other.device, each.dropAt) || mayLack(each))).length;
}

function mayLackRecord(evidence: Evidence, holder: Holding, other: Holding, record: SyncRecord): boolean {
  if (isSpentRekey(evidence, record, other, other)) return true;
  return isKeptAlone(evidence, holder, toHex(record.id)) && knowsRetired(other.device, record);
}

/** Whether others may have destroyed an event that this holder is right to keep. */
const isKeptAlone = (evidence: Evidence, holder: Holding, id: string): boolean =>
  isDisputed(evidence, holder, id) ||
  evidence.ledger.deletesOf(id).some((deletion) => isWithheld(evidence, holder, deletion));

/** Whether `other` may lack an event or an edit that `shower` has. */
export function mayLackEvent(evidence: Evidence, shower: Holding, other: Holding, id: string): boolean {
  return (
    hasExpiredOn(other.device, evidence.chronicle.deeds.get(id)?.expiresAt) ||
    isKeptAlone(evidence, shower, id) ||
    isWithheld(evidence, other, id) ||
    (!other.index.has(id) && awaitsRekey(other, shower.hintOf(id), shower))
  );
}
