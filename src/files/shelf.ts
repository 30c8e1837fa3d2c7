import { toHex } from "../crypto/bytes.ts";
import { SealsyncError } from "../errors.ts";
import { CATALOGUE_BATCH_FILES, QUOTA_SHARE_FOR_AHEAD } from "../limits.ts";
import type { ChunkStore } from "../ports.ts";
import type { ParcelRow, ParcelState } from "../store/files.ts";
import type { NetworkStore } from "../store/store.ts";
import type { Message, MessageOf } from "../wire/messages.ts";
import type { Manifest, ParcelId } from "../wire/parcel.ts";
import { DRAFT } from "./packing.ts";
import { type Depot, nameIn, Parcel } from "./parcel.ts";

const BLOCK_BYTES = 4096;

/** What a file takes on most disks, and so of the quota. */
export const inBlocks = (bytes: number): number => Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;

export const noRoom = (): SealsyncError =>
  new SealsyncError(
    "over_quota",
    "This file does not fit in the network's quota on this device. Delete some files, or start with a larger --quota.",
  );

/** Removes the chunks of every network but these. A crash may have come between erasing a network and its chunks. */
export function keepOnlyNetworks(chunks: ChunkStore, networks: string[]): void {
  for (const name of chunks.names()) {
    if (!networks.some((network) => name.startsWith(nameIn(network, "")))) chunks.remove(name);
  }
}

/** One network's parcels. The chunk store has the last word on what is here, and the database follows it. */
export class Shelf {
  readonly depot: Depot;
  /** The bytes of uploads under way, which count against the quota. */
  draftBytes = 0;
  readonly #store: NetworkStore;
  readonly #quotaBytes: number;

  constructor(depot: Depot, store: NetworkStore, quotaBytes: number) {
    this.depot = depot;
    this.#store = store;
    this.#quotaBytes = quotaBytes;
  }

  /** The bytes left until this share of the quota is used. Parked records give way to files. */
  room(share: number): number {
    return Math.floor(share * this.#quotaBytes) - this.#store.usage.keptBytes() - this.draftBytes;
  }

  stateOf(id: ParcelId): ParcelState | undefined {
    return this.#store.files.get(id);
  }

  nextWanted(seq: number): ParcelRow | undefined {
    return this.#store.files.nextWanted(seq);
  }

  nextAhead(seq: number, sizeMax: number): ParcelRow | undefined {
    return this.#store.files.nextAhead(seq, sizeMax, this.room(QUOTA_SHARE_FOR_AHEAD));
  }

  /** Lists a parcel, with whatever of it an upload, a restore or an earlier database has left in the store. */
  add(manifest: Manifest): Parcel {
    const parcel = new Parcel(this.depot, manifest);
    if (this.stateOf(parcel.id)) return parcel;
    this.#store.files.add(parcel.id, manifest);
    const isBegun = this.depot.chunks.read(parcel.name, 0, 1).length > 0;
    this.#update(parcel.id, { bytes: isBegun ? inBlocks(parcel.storedBytes) : 0, isWhole: parcel.isWhole ? 1 : 0 });
    return parcel;
  }

  /** Throws `over_quota` unless the parcel has its room already, or fits in this share of the quota. */
  requireRoom(parcel: Parcel, share: number): void {
    if (this.stateOf(parcel.id)?.bytes === 0 && inBlocks(parcel.storedBytes) > this.room(share)) throw noRoom();
  }

  /** Takes room for all of a parcel, so that a fetch which has begun can end. */
  reserve(parcel: Parcel, share: number): void {
    this.requireRoom(parcel, share);
    this.#update(parcel.id, { bytes: inBlocks(parcel.storedBytes) });
  }

  want({ id }: Parcel): void {
    this.#update(id, { isWanted: 1 });
  }

  /** Notes whether a parcel is whole, and returns that. One that was, and is damaged, is wanted again. */
  review(parcel: Parcel): boolean {
    const { isWhole } = parcel;
    if (isWhole) this.#update(parcel.id, { isWhole: 1, isWanted: 0 });
    else if (this.stateOf(parcel.id)?.isWhole) this.#update(parcel.id, { isWhole: 0, isWanted: 1 });
    return isWhole;
  }

  /** The reply to a member's request. The member checks each chunk, so we need to only once it has met a bad one. */
  serve({ parcel: id, number, check }: MessageOf<"get_chunk">, isCongested: boolean): Message {
    if (isCongested) return { type: "no_chunk", parcel: id, number, reason: "busy" };
    const row = this.#store.files.get(toHex(id));
    const parcel = row?.bytes ? new Parcel(this.depot, row) : undefined;
    const bytes = check ? parcel?.get(number) : parcel?.unchecked(number);
    if (bytes) return { type: "chunk", parcel: id, number, bytes };
    if (parcel && row?.isWhole && number < parcel.allChunks) this.review(parcel);
    return { type: "no_chunk", parcel: id, number, reason: "lacking" };
  }

  /** Removes a batch of the parcels that no event names any more, and returns their ids. */
  dropLoose(): ParcelId[] {
    const { files, usage, transaction } = this.#store;
    const loose = files.loose(CATALOGUE_BATCH_FILES);
    if (loose.length === 0) return [];
    // The chunks go first: the rows are what a crash needs to find them, and a full disk needs the room.
    for (const { id } of loose) this.depot.chunks.remove(nameIn(this.depot.network, id));
    transaction(() => {
      for (const { id, bytes } of loose) {
        files.remove(id);
        usage.add(-bytes);
      }
    });
    return loose.map(({ id }) => id);
  }

  /** For a start: removes what uploads left, and notes the parcels that have gone from the store. */
  recover(): void {
    const stored = new Set(this.#suffixes());
    this.#removeWhere((suffix) => suffix.startsWith(DRAFT), stored);
    const gone = this.#store.files.held().filter(({ id }) => !stored.has(id));
    if (gone.length === 0) return;
    this.#store.transaction(() => {
      for (const { id } of gone) this.#update(id, { bytes: 0, isWhole: 0 });
    });
  }

  /** Removes the parcels that are in the store and not listed. */
  dropStrays(): void {
    this.#removeWhere((suffix) => !suffix.startsWith(DRAFT) && !this.#store.files.get(suffix));
  }

  erase(): void {
    this.#removeWhere(() => true);
  }

  #suffixes(): string[] {
    const prefix = nameIn(this.depot.network, "");
    return this.depot.chunks.names().flatMap((name) => (name.startsWith(prefix) ? name.slice(prefix.length) : []));
  }

  #removeWhere(isUnwanted: (suffix: string) => boolean, suffixes: Iterable<string> = this.#suffixes()): void {
    for (const suffix of suffixes) if (isUnwanted(suffix)) this.depot.chunks.remove(nameIn(this.depot.network, suffix));
  }

  /** Writes nothing if nothing changes. */
  #update(id: ParcelId, change: Partial<ParcelState>): void {
    const { files, usage, transaction } = this.#store;
    const was = files.get(id);
    if (!was) return;
    const now = { ...was, ...change };
    if (now.bytes === was.bytes && now.isWhole === was.isWhole && now.isWanted === was.isWanted) return;
    transaction(() => {
      files.set(id, now);
      // Mailboxes are offered the whole parcels in the order of their numbers.
      if (now.isWhole && !was.isWhole) files.renumber(id);
      usage.add(now.bytes - was.bytes);
    });
  }
}
