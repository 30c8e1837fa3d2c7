/**
 * Tells a courier which records a `retire` can speak for.
 *
 * A token proves that its writer holds a key, but not what kind of key. Mallory, put out of a group, keeps its control key,
 * and could name her own removal as gone. Only content and rekeys are ever retired. Content has a lane of its own, and a
 * rekey is known by its length, which no signed event of the `auth` lane is given. Version 0.1.0 may give one that length
 * by chance, so one record of another length speaks for all under its key: a successor carries nothing but rekeys.
 * Invariant: nothing is dropped from the `auth` lane under a key that is seen to carry a signed event.
 */
import { TAG_BYTES } from "../crypto/crypto.ts";
import type { NetworkStore } from "../store/store.ts";
import type { SyncRecord } from "../wire/record.ts";
import { ENTRY_BYTES, hasRekeyLength } from "../wire/rekey.ts";

/** Whether a record that we cannot open is surely a signed event of the `auth` lane, if it is anything. */
export const looksSigned = ({ lane, blob }: SyncRecord): boolean =>
  lane === "auth" && !hasRekeyLength(blob.length - TAG_BYTES);

export function mayBeRetired({ records }: NetworkStore, record: SyncRecord): boolean {
  if (record.lane === "content") return true;
  return !looksSigned(record) && !records.hasAuthOutOfStep(record, ENTRY_BYTES);
}
