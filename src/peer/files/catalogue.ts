/** Keeps track of which events name which parcels. It goes by the state of the store, so it may run at any time. */
import { fromHex } from "../../crypto/bytes.ts";
import type { Event, PayloadOf } from "../../events/define.ts";
import { file } from "../../events/types/file.ts";
import type { Shelf } from "../../files/shelf.ts";
import { CATALOGUE_BATCH_FILES } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { PeerId } from "../../wire/ids.ts";
import { isShare, openShared, type ShareEvent, sharedInView } from "./shared.ts";

export type NamedFile = PayloadOf<typeof file> & { uploader: PeerId };

/** The file of a `file` event, or of a share of one. */
export function fileOf(replica: Replica, event: Event): NamedFile | undefined {
  const shared = isShare(event) ? openShared(replica, event) : undefined;
  if ((shared?.target ?? event).type !== file.type) return undefined;
  return { ...((shared ?? event).payload as PayloadOf<typeof file>), uploader: shared?.body.signedBy ?? event.author };
}

/** Attaches a batch of events, and returns how many. */
export function attachNew(replica: Replica, shelf: Shelf): number {
  const batch = replica.store.files.unattached(CATALOGUE_BATCH_FILES);
  if (batch.length === 0) return 0;
  replica.transact(() => {
    for (const { record, seq } of batch) {
      const event = attach(replica, shelf, record, seq);
      if (isShare(event)) tellIfChanged(replica, event, record);
    }
  });
  return batch.length;
}

/** Attaches the event in a record, and returns it. Needs a transaction. */
export function attach(replica: Replica, shelf: Shelf, record: number, seq = 0): Event {
  const { store } = replica;
  const { event } = replica.open(store.records.bySeq(record));
  const named = fileOf(replica, event);
  const parcel = named && shelf.add(named.manifest);
  const [source, target] = isShare(event) ? [event.payload.digest, fromHex(event.payload.id)] : [null, null];
  const isAwaited = source !== null && !store.records.has(source);
  store.files.attach({ record, seq, source, target, parcel: isAwaited ? null : (parcel?.id ?? "") });
  return event;
}

/** What a share shows comes and goes with no event of its own, so followers need a change to hear of it. */
function tellIfChanged(replica: Replica, event: ShareEvent, record: number): void {
  const { store, change } = replica;
  if (!store.files.settleShare(record, sharedInView(replica, event) !== undefined)) return;
  store.changes.note({ kind: "share", group: event.group, subject: event.id, record });
  change.hasContent = true;
}
