/** Lists what survives of a dirty key under its first clean successor, so that the dirty one can be destroyed. */

import { sameBytes, toHex } from "../crypto/bytes.ts";
import { type GroupKey, successorOf } from "../events/group-key.ts";
import { recordsOf } from "../pipeline/dirty.ts";
import { eraseIfDeleted, eraseRetired } from "../pipeline/erase.ts";
import { openBlob, unlock } from "../pipeline/event-decrypt.ts";
import { encryptPlaintext } from "../pipeline/event-encrypt.ts";
import type { Replica } from "../pipeline/replica.ts";
import { takeRecords } from "../pipeline/runner.ts";
import { decodeSignedEvent } from "../wire/event.ts";
import { toId } from "../wire/ids.ts";
import { endOfDay } from "../wire/record.ts";
import { type Entry, encodeRekeys } from "../wire/rekey.ts";

/**
 * Covers the survivors of `dirty`, a key that we hold, and of the dirty ones after it. One that `isKept` may go on
 * covering what it lists. Does nothing if all are covered already, as when another holder was first.
 */
export function rekey(replica: Replica, dirty: GroupKey, isKept: (key: GroupKey) => boolean = () => false): void {
  replica.transact(() => {
    // Whatever a delete has missed, such as an edit that waits for its heads, must not pass for a survivor.
    for (const { seq, record } of recordsOf(replica, dirty.origin)) {
      const opened = record.lane === "content" && replica.tryOpen(record);
      if (opened) eraseIfDeleted(replica, seq, opened);
    }
    eraseRetired(replica, dirty);
    takeRecords(replica, rekeysOf(replica, dirty, isKept));
    replica.store.dirtyKeys.noteRekey(dirty.origin, replica.clock.wallMs());
  });
}

function rekeysOf(replica: Replica, dirty: GroupKey, isKept: (key: GroupKey) => boolean): Uint8Array[] {
  const { crypto, store, projection } = replica;
  // The line is derived here, never taken from what others say of a key. Else anyone could have us rekey under theirs.
  const line: GroupKey[] = [];
  let clean = dirty;
  for (; store.dirtyKeys.of(clean.hint); clean = successorOf(crypto, clean)) line.push(clean);
  const held = line.filter(({ hint }) => projection.keyring.holds(hint));
  const covering = new Set([clean, ...held.filter(isKept)].map(({ hint }) => hint));
  const covers = replica.listings.of(dirty.origin).filter(({ key }) => covering.has(key.hint));
  const isCovered = ({ id, eventKey }: Entry) =>
    covers.some(({ rekey }) => rekey.keysOf(id).some((listed) => sameBytes(listed, eventKey)));

  const survivors = held.filter((key) => !isKept(key)).flatMap((key) => survivorsOf(replica, key));
  const uncovered = survivors.filter((entry) => !isCovered(entry));
  const terms = { network: replica.id, expiresAt: endOfDay(clean.day) };
  return encodeRekeys(clean.hint, uncovered).map(
    (list) => encryptPlaintext(crypto, list, terms, () => clean).record.bytes,
  );
}

function survivorsOf(replica: Replica, key: GroupKey): Entry[] {
  const held = recordsOf(replica, key.origin).map(({ record }) => record);
  const { crypto, id: network, clock } = replica;
  const isAlive = (plaintext: Uint8Array | undefined): boolean =>
    !!plaintext && (!key.day || (decodeSignedEvent(plaintext)?.body.expiresAt ?? 0) > clock.wallMs());
  if (!key.originToken) {
    return held.flatMap((record) => {
      const unlocked = unlock(crypto, network, { record, key, seq: undefined });
      return unlocked && isAlive(unlocked.plaintext) ? { id: record.id, eventKey: unlocked.eventKey } : [];
    });
  }

  const byId = new Map(held.map((record) => [toId(record.id) as string, record]));
  const retired = new Set(replica.store.retired.under(key.origin).map(({ id }) => toHex(id)));
  const listings = replica.listings.of(key.origin).filter((listing) => listing.key.hint === key.hint);
  return listings.flatMap(({ rekey }) =>
    rekey.entries().filter(({ id, eventKey }) => {
      const record = byId.get(toHex(id));
      // A record that we lack may be still to come. Under a day's key it is likelier to have expired.
      return record ? isAlive(openBlob(crypto, network, record, eventKey)) : !key.day && !retired.has(toHex(id));
    }),
  );
}
