/** What a backup holds: records, local secrets, dirty keys and files, and nothing of the database's schema or index. */

import { z } from "zod";
import type { Crypto } from "../../crypto/crypto.ts";
import { SealsyncError } from "../../errors.ts";
import { localSecret } from "../../events/local.ts";
import type { Vault } from "../../events/vault.ts";
import { BACKUP_PAGE_SECRETS, CBOR_ITEMS_MAX } from "../../limits.ts";
import { append, slicesOf } from "../../lists.ts";
import type { ChunkStore, Database } from "../../ports.ts";
import { Dump, type DumpedRecord } from "../../store/dump.ts";
import { isIntact } from "../../store/intact.ts";
import type { Store } from "../../store/store.ts";
import { anyBytes, bytes, eventId, secret } from "../../wire/fields.ts";
import { type GroupId, ID_BYTES, toId } from "../../wire/ids.ts";
import { fileSection, fileSections, heldParcels } from "./files.ts";

export const section = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("records"), network: eventId, records: z.array(anyBytes) }),
  z.strictObject({ type: z.literal("secrets"), network: eventId, secrets: z.array(localSecret) }),
  z.strictObject({
    type: z.literal("dirty_key"),
    network: eventId,
    token: secret,
    isPurged: z.boolean(),
    gone: z.array(bytes(ID_BYTES)),
  }),
  fileSection,
]);

export type Section = z.output<typeof section>;

export interface BackupPage {
  sections: Section[];
  /** How much of the backup is made with this page, up to 1. */
  progress: number;
}

type Ports = { crypto: Crypto; database: Database; vault: Vault; chunks: ChunkStore };

/** Files come last, so that each whose event is in the backup is there too, unless it has been deleted meanwhile. */
export function* backupPages(ports: Ports, store: Store): Generator<BackupPage, void> {
  const allBytes = store.networks().reduce((sum, { usage }) => sum + usage.bytes(), 1);
  const fileBytes = heldParcels(ports, store).reduce((sum, { parcel }) => sum + parcel.storedBytes, 0);
  let progress = 1 - fileBytes / allBytes;
  for (const page of recordPages(ports, store)) yield { ...page, progress: page.progress * progress };
  for (const each of fileSections(ports, store)) {
    progress = Math.min(1, progress + each.bytes.length / allBytes);
    yield { sections: [each], progress };
  }
  if (progress < 1) yield { sections: [], progress: 1 };
}

/**
 * The core may go on working between pages. Whatever takes a record or a key away is itself a later record, and the
 * secrets are read in the same turn as the last of those. So the pages add up to the device as it was in that turn.
 */
function* recordPages({ crypto, database, vault }: Ports, store: Store): Generator<BackupPage, void> {
  const dump = new Dump(database);
  for (let seq = 0; ; ) {
    const rows = dump.after(seq);
    const sections = recordSections(crypto, rows);
    const lastSeq = dump.lastSeq();
    seq = rows.at(-1)?.seq ?? lastSeq;
    if (seq === lastSeq) {
      yield { sections: [...sections, ...dirtySections(dump, store), ...secretSections(vault, store)], progress: 1 };
      return;
    }
    yield { sections, progress: seq / lastSeq };
  }
}

function recordSections(crypto: Crypto, rows: DumpedRecord[]): Section[] {
  const byNetwork = new Map<GroupId, Uint8Array[]>();
  for (const row of rows) {
    if (!row.network || !isIntact(crypto, row)) {
      const message = `Record ${row.seq} in the database is damaged.\nStop the daemon and run: sealsync repair`;
      throw new SealsyncError("database_damaged", message);
    }
    append(byNetwork, toId<GroupId>(row.network), row.bytes);
  }
  return [...byNetwork].map(([network, records]) => ({ type: "records", network, records }));
}

function dirtySections(dump: Dump, store: Store): Section[] {
  const sections: Section[] = [];
  for (const { id: network } of store.networks()) {
    for (const { gone, ...key } of dump.dirtyKeys(network)) {
      do sections.push({ type: "dirty_key", network, ...key, gone: gone.splice(0, CBOR_ITEMS_MAX) });
      while (gone.length > 0);
    }
  }
  return sections;
}

function secretSections(vault: Vault, store: Store): Section[] {
  return store.networks().flatMap((network) => {
    const kept = vault.of(network).all();
    const all = kept.map(({ localId: _, ...each }) => each);
    return slicesOf(all, BACKUP_PAGE_SECRETS).map(
      (secrets): Section => ({ type: "secrets", network: network.id, secrets }),
    );
  });
}
