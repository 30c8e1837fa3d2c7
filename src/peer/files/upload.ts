import type { z } from "zod";
import { SealsyncError } from "../../errors.ts";
import { file } from "../../events/types/file.ts";
import { Packer } from "../../files/packing.ts";
import { storedBytesOf } from "../../files/parcel.ts";
import { inBlocks, noRoom, type Shelf } from "../../files/shelf.ts";
import { FILE_BYTES_MAX, QUOTA_SHARE_FOR_FILES } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { GroupId } from "../../wire/ids.ts";
import type { Upload, uploadInput } from "./api.ts";
import { attachNew } from "./catalogue.ts";
import { expiryOf, requireMayWrite, writeOne } from "./write.ts";

type Terms = Omit<z.output<typeof uploadInput>, "group"> & { group: GroupId };

export class FileUpload implements Upload {
  readonly #replica: Replica;
  readonly #shelf: Shelf;
  readonly #terms: Terms;
  readonly #onEnd: () => void;
  #packer: Packer | undefined;
  #claimedBytes = 0;

  constructor(replica: Replica, shelf: Shelf, terms: Terms, onEnd: () => void) {
    this.#replica = replica;
    this.#shelf = shelf;
    this.#terms = terms;
    this.#onEnd = onEnd;
    requireMayWrite(replica, terms.group, file.type);
    this.#claim(terms.size ?? 0);
    this.#packer = new Packer(shelf.depot, replica.random);
  }

  write(bytes: Uint8Array): void {
    this.#step((packer) => {
      this.#claim(packer.size + bytes.length);
      packer.write(bytes);
    });
  }

  finish(): { id: string } {
    const replica = this.#replica;
    const { name, media_type, size: stated, group, tags, ttl_ms: ttlMs } = this.#terms;
    return this.#step((packer) => {
      const { size, key } = packer;
      if (size !== (stated ?? size)) {
        throw new SealsyncError(
          "bad_input",
          `The file has ${size} bytes, not the ${stated} that were stated. Send it again.`,
        );
      }
      const parcel = packer.finish();
      const payload = { data: { name, size, media_type }, key, manifest: parcel.manifest };
      const expiresAt = expiryOf(replica, group, ttlMs);
      const id = replica.transact(() => {
        const written = writeOne(replica, group, { type: file, payload, tags, expiresAt });
        // Listed with its event, it can be served as soon as a neighbour has heard of it.
        while (attachNew(replica, this.#shelf) > 0);
        return written;
      });
      this.#end();
      return { id };
    });
  }

  abort(): void {
    const packer = this.#packer;
    if (!packer) return;
    this.#end();
    packer.discard();
  }

  #step<T>(work: (packer: Packer) => T): T {
    if (!this.#packer) throw new SealsyncError("conflict", "This upload is over. Begin it again.");
    try {
      return work(this.#packer);
    } catch (error) {
      // Only a refusal proves that no event was written. After anything else, the next start finds out.
      if (error instanceof SealsyncError) this.abort();
      else this.#end();
      throw error;
    }
  }

  /** Takes room in the quota for a file of this size. */
  #claim(size: number): void {
    if (size > FILE_BYTES_MAX) {
      throw new SealsyncError("over_limit", `A file may have at most ${FILE_BYTES_MAX} bytes. Split it up.`);
    }
    const moreBytes = inBlocks(storedBytesOf(size)) - this.#claimedBytes;
    if (moreBytes <= 0) return;
    if (moreBytes > this.#shelf.room(QUOTA_SHARE_FOR_FILES)) throw noRoom();
    this.#shelf.draftBytes += moreBytes;
    this.#claimedBytes += moreBytes;
  }

  #end(): void {
    if (!this.#packer) return;
    this.#packer = undefined;
    this.#shelf.draftBytes -= this.#claimedBytes;
    this.#onEnd();
  }
}
