import type { Crypto } from "../../crypto/crypto.ts";
import { SealsyncError } from "../../errors.ts";
import type { Demand } from "../../files/fetch.ts";
import type { Fetcher } from "../../files/fetcher.ts";
import { openChunk } from "../../files/packing.ts";
import type { Parcel } from "../../files/parcel.ts";
import { CHUNK_BYTES } from "../../limits.ts";
import type { Cancel } from "../../ports.ts";
import type { Timers } from "../../sync/timers.ts";
import { dataChunksIn } from "../../wire/parcel.ts";
import type { Download } from "./api.ts";

export interface DownloadOptions {
  crypto: Crypto;
  fetcher: Fetcher;
  timers: Timers;
  parcel: Parcel;
  key: Uint8Array;
  start: number;
  end: number;
  waitMs: number;
  /** Says why nothing has come. */
  unreachable(): SealsyncError;
  onMore(): void;
  onClose(): void;
}

/** Holds a position and no chunks, so a slow reader costs no memory. The fetch runs ahead of it, onto the disk. */
export class FileDownload implements Download {
  readonly parcel: Parcel;
  readonly #options: DownloadOptions;
  readonly #demand: Demand;
  #position: number;
  #failure: SealsyncError | undefined;
  #cancelWait: Cancel | undefined;

  constructor(options: DownloadOptions) {
    this.parcel = options.parcel;
    this.#options = options;
    this.#position = options.start;
    this.#demand = {
      from: 0,
      to: dataChunksIn(options.end),
      onChunk: () => {
        this.#stopWaiting();
        options.onMore();
      },
      onFailure: (error) => this.fail(error),
    };
  }

  read(): Uint8Array | "waiting" | "done" {
    const { end } = this.#options;
    if (this.#failure) throw this.#failure;
    if (this.#position >= end) return "done";
    const number = Math.floor(this.#position / CHUNK_BYTES);
    const plaintext = this.#open(number);
    if (!plaintext) return this.#waitFor(number);
    const bytes = plaintext.subarray(this.#position - number * CHUNK_BYTES, end - number * CHUNK_BYTES);
    this.#position += bytes.length;
    return bytes;
  }

  close(): void {
    this.#stopWaiting();
    this.#failure ??= new SealsyncError("conflict", "This download is over. Begin it again.");
    this.#options.fetcher.release(this.parcel, this.#demand);
    this.#options.onClose();
  }

  fail(error: SealsyncError): void {
    this.#failure ??= error;
    this.close();
    this.#options.onMore();
  }

  /** A chunk's hash was checked when it came, so its tag is enough to show that the disk has kept it. */
  #open(number: number): Uint8Array | undefined {
    const { crypto, key } = this.#options;
    const chunk = this.parcel.unchecked(number);
    const plaintext = chunk && openChunk(crypto, key, number, chunk);
    if (plaintext || !chunk || !this.parcel.get(number)) return plaintext;
    throw new SealsyncError(
      "file_damaged",
      "This file does not open with its own key. Ask its author to send it again.",
    );
  }

  #waitFor(number: number): "waiting" {
    const { fetcher, timers, waitMs, unreachable } = this.#options;
    this.#demand.from = number;
    fetcher.demand(this.parcel, this.#demand);
    this.#cancelWait ??= timers.after(waitMs, () => this.fail(unreachable()));
    return "waiting";
  }

  #stopWaiting(): void {
    this.#cancelWait?.();
    this.#cancelWait = undefined;
  }
}
