/** Lists what survives of a dirty key under its first clean successor, so that the dirty one can be destroyed. */
import { sameBytes, toHex } from "../crypto/bytes.ts";
import { type GroupKey, successorOf } from "../events/group-key.ts";
import { recordsOf } from "../pipeline/dirty.ts";
import { unlock } from "../pipeline/event-decrypt.ts";
import { encryptPlaintext } from "../pipeline/event-encrypt.ts";
import type { Replica } from "../pipeline/replica.ts";
import { takeRecords } from "../pipeline/runner.ts";
import { decodeSignedEvent } from "../wire/event.ts";
import { toId } from "../wire/ids.ts";
import { endOfDay, type SyncRecord } from "../wire/record.ts";
import { type Entry, encodeRekeys } from "../wire/rekey.ts";

/**
 * Covers the survivors of `dirty`, a key that we hold, and of the dirty ones after it. One that `isKept` may go on
 * covering what it lists. Does nothing if all are covered already, as when another holder was first.
 */
export function rekey(replica: Replica, dirty: GroupKey, isKept: (key: GroupKey) => boolean = () => false): void {
  const { crypto, store, projection, clock } = replica;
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
  const records = encodeRekeys(clean.hint, uncovered).map((list) => encryptPlaintext(crypto, list, terms, () => clean));
  replica.transact(() => {
    takeRecords(
      replica,
      records.map(({ record }) => record.bytes),
    );
    store.dirtyKeys.noteRekey(dirty.origin, clock.wallMs());
  });
}

function survivorsOf(replica: Replica, key: GroupKey): Entry[] {
  const held = recordsOf(replica, key.origin).map(({ record }) => record);
  if (!key.originToken) return held.flatMap((record) => entryOf(replica, record, { key }));

  const byId = new Map(held.map((record) => [toId(record.id) as string, record]));
  const retired = new Set(replica.store.retired.under(key.origin).map(({ id }) => toHex(id)));
  const listings = replica.listings.of(key.origin).filter((listing) => listing.key.hint === key.hint);
  return listings.flatMap(({ rekey }) =>
    rekey.entries().flatMap((entry) => {
      const record = byId.get(toHex(entry.id));
      if (record) return entryOf(replica, record, { key, listed: [{ key, eventKey: entry.eventKey }] });
      // Its record may be still to come. Under a day's key it is likelier to have expired.
      return key.day || retired.has(toHex(entry.id)) ? [] : [entry];
    }),
  );
}

/** Nothing if the record does not open that way, or has expired. */
function entryOf(
  replica: Replica,
  record: SyncRecord,
  way: Pick<Parameters<typeof unlock>[2], "key" | "listed">,
): Entry[] {
  const unlocked = unlock(replica.crypto, replica.id, { record, seq: undefined, ...way });
  if (!unlocked) return [];
  const expiresAt = way.key.day && decodeSignedEvent(unlocked.plaintext)?.body.expiresAt;
  return expiresAt && expiresAt <= replica.clock.wallMs() ? [] : [{ id: record.id, eventKey: unlocked.eventKey }];
}
