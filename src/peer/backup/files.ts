/** Files in a backup: the chunks that this device holds, as they are stored. Their keys are in the records. */
import { z } from "zod";
import type { Crypto } from "../../crypto/crypto.ts";
import { Parcel } from "../../files/parcel.ts";
import type { ChunkStore } from "../../ports.ts";
import type { Store } from "../../store/store.ts";
import { anyBytes, count, eventId } from "../../wire/fields.ts";
import { manifest } from "../../wire/parcel.ts";

export const fileSection = z.strictObject({
  type: z.literal("file_chunk"),
  network: eventId,
  manifest,
  number: count,
  bytes: anyBytes,
});
type FileSection = z.output<typeof fileSection>;

interface Ports {
  crypto: Crypto;
  chunks: ChunkStore;
}

export const heldParcels = (ports: Ports, store: Store) =>
  store
    .networks()
    .flatMap(({ id: network, files }) =>
      files.held().map((row) => ({ network, parcel: new Parcel({ ...ports, network }, row) })),
    );

/** Index chunks go first, as the others are checked against them. A damaged chunk is left out, for peers to supply. */
export function* fileSections(ports: Ports, store: Store): Generator<FileSection, void> {
  for (const { network, parcel } of heldParcels(ports, store)) {
    for (let step = 0; step < parcel.allChunks; step++) {
      const number = (parcel.dataChunks + step) % parcel.allChunks;
      const bytes = parcel.get(number);
      if (bytes) yield { type: "file_chunk", network, manifest: parcel.manifest, number, bytes };
    }
  }
}

/** The first start finds these in the store when it comes to their events. The caller flushes them. */
export function restoreChunk(ports: Ports, { network, manifest, number, bytes }: FileSection): void {
  new Parcel({ ...ports, network }, manifest).put(number, bytes);
}
