/**
 * Keeps the room that it takes to free a full disk.
 *
 * To delete, SQLite must first write: into its write-ahead log, which it can use again only once the database file has
 * grown by all that is in there. A daemon that wrote until the last block could therefore never delete again.
 * Invariant: whatever makes the folder grow leaves room for that growth, the reserve and some headroom. Only a
 * transaction that deletes may use the last two.
 */
import { statfsSync } from "node:fs";
import { join } from "node:path";
import { DISK_TIGHT_BYTES, HEADROOM_BYTES_MAX, HEADROOM_SHARE, SETTLE_DISK_MS } from "../limits.ts";
import type { ChunkStore, Database } from "../ports.ts";
import { checkpoint, isDiskFull } from "../store/checkpoint.ts";
import { explained } from "./errors.ts";
import { FILES } from "./paths.ts";
import { sizeOf } from "./read-file.ts";
import { fillReserve, releaseReserve, reserveLacks } from "./reserve.ts";

const diskFull = (): Error => Object.assign(new Error("The disk is full."), { code: "SQLITE_FULL" });

/** Nothing, on a file system that does not tell. */
export function freeBytesIn(folder: string): number | undefined {
  try {
    const { blocks, bavail, bsize } = statfsSync(folder);
    return blocks > 0 ? bavail * bsize : undefined;
  } catch {
    return undefined;
  }
}

export class Space {
  /** The same database, held to the invariant. */
  readonly database: Database;
  readonly #folder: string;
  readonly #inner: Database;
  readonly #databaseBytes: () => number;
  #isFreeing = false;
  /** Under a quota of the account's, a failed write is the only sign of a full disk. */
  #hasFailed = false;
  #settling: NodeJS.Timeout | undefined;

  constructor(folder: string, database: Database) {
    const size = database.prepare("SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size");
    this.#folder = folder;
    this.#inner = database;
    this.#databaseBytes = () => (size.get() as { bytes: number }).bytes;
    this.database = {
      ...database,
      transaction: (work) => this.#transaction(work),
      useReserve: () => {
        this.#isFreeing = true;
        if (this.#isTight()) releaseReserve(folder);
      },
      close: () => {
        clearTimeout(this.#settling);
        database.close();
      },
    };
  }

  /** The same store, held to the invariant. */
  guard(chunks: ChunkStore): ChunkStore {
    const write: ChunkStore["write"] = (name, offset, bytes) => {
      if (this.room() < bytes.length) throw explained(diskFull());
      try {
        chunks.write(name, offset, bytes);
      } catch (error) {
        this.#hasFailed = true;
        throw error;
      }
    };
    return { ...chunks, write };
  }

  /** By how many bytes the folder may still grow. */
  room(): number {
    const free = this.#free();
    if (free >= DISK_TIGHT_BYTES) return free;
    const bytes = this.#databaseBytes();
    const growthDue = Math.max(0, bytes - sizeOf(join(this.#folder, FILES.database)));
    const headroom = Math.min(HEADROOM_BYTES_MAX, bytes * HEADROOM_SHARE);
    return free - growthDue - (this.#isFreeing ? 0 : headroom + reserveLacks(this.#folder));
  }

  #transaction<T>(work: () => T): T {
    try {
      const result = this.#inner.transaction(this.#isTight() ? () => this.#withinRoom(work) : work);
      if (this.#hasFailed && !this.#settling) this.#settleSoon();
      return result;
    } catch (error) {
      if (isDiskFull(error)) this.#hasFailed = true;
      throw error;
    } finally {
      if (this.#isFreeing) this.#settleSoon();
      this.#isFreeing = false;
      // What the log holds on to is of more use free.
      if (this.#isTight()) checkpoint(this.#inner);
    }
  }

  /** What the database grows by is on disk twice for a moment, and `room` counts it once. */
  #withinRoom<T>(work: () => T): T {
    const before = this.#databaseBytes();
    const result = work();
    const growth = this.#databaseBytes() - before;
    if (growth > 0 && this.room() < growth) throw diskFull();
    return result;
  }

  /** Takes the reserve back once deleting has ended, and empties the log of what was deleted once no reader holds it. */
  #settleSoon(): void {
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => {
      this.#settling = undefined;
      try {
        if (!checkpoint(this.#inner)) this.#settleSoon();
      } catch {
        // The next transaction meets the same fault, and has somebody to tell.
      }
      fillReserve(this.#folder);
      this.#hasFailed = false;
    }, SETTLE_DISK_MS).unref();
  }

  #isTight(): boolean {
    return this.#hasFailed || this.#free() < DISK_TIGHT_BYTES;
  }

  #free(): number {
    return freeBytesIn(this.#folder) ?? Number.POSITIVE_INFINITY;
  }
}
