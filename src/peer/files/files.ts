import { required, SealsyncError } from "../../errors.ts";
import { Fetcher } from "../../files/fetcher.ts";
import { Parcel } from "../../files/parcel.ts";
import { Shelf } from "../../files/shelf.ts";
import { FETCH_AHEAD_BYTES_DEFAULT, TRANSFERS_MAX } from "../../limits.ts";
import type { Observer, Replica } from "../../pipeline/replica.ts";
import type { ChunkStore, Transport } from "../../ports.ts";
import type { Channel } from "../../sync/channel.ts";
import type { Neighbourhood } from "../../sync/neighbourhood.ts";
import type { Timers } from "../../sync/timers.ts";
import type { Message } from "../../wire/messages.ts";
import type { ParcelId } from "../../wire/parcel.ts";
import { checked } from "../checked.ts";
import { Reader } from "../content/reader.ts";
import type { Roster } from "../roster.ts";
import {
  type Download,
  type DownloadInput,
  downloadInput,
  type Files,
  type FileView,
  type Upload,
  type UploadInput,
  uploadInput,
} from "./api.ts";
import { attach, fileOf, type NamedFile } from "./catalogue.ts";
import { FileDownload } from "./download.ts";
import { type AwaitedFile, Handover, type Stays } from "./handover.ts";
import { callHolders, unreachable } from "./holders.ts";
import { custodyOf } from "./keeping.ts";
import { isShare, sharedInView } from "./shared.ts";
import { FileUpkeep } from "./upkeep.ts";
import { FileUpload } from "./upload.ts";

export interface FileSettings {
  chunks: ChunkStore;
  fetchAheadBytes?: number;
}

interface Parts {
  replica: Replica;
  roster: Roster;
  timers: Timers;
  neighbourhood: Neighbourhood;
  transport: Transport;
  mailboxes(): Channel[];
}

type Found = NamedFile & { id: string; parcel: Parcel };

/** One network's files: its commands, and its answers to neighbours. */
export class NetworkFiles implements Files, Observer {
  readonly afterCommit: () => void;
  readonly #parts: Parts;
  readonly #reader: Reader;
  readonly #shelf: Shelf;
  readonly #fetcher: Fetcher;
  readonly #handover: Handover;
  readonly #uploads = new Set<FileUpload>();
  readonly #downloads = new Set<FileDownload>();

  constructor(parts: Parts, { chunks, fetchAheadBytes = FETCH_AHEAD_BYTES_DEFAULT }: FileSettings) {
    const { replica, roster, timers, neighbourhood } = parts;
    this.#parts = parts;

    this.#reader = new Reader(replica, roster);
    this.#shelf = new Shelf({ crypto: replica.crypto, chunks, network: replica.id }, replica.store, replica.quotaBytes);
    this.#fetcher = new Fetcher(this.#shelf, {
      clock: replica.clock,
      timers,
      aheadBytes: fetchAheadBytes,
      neighbours: () => [...neighbourhood.channels.neighbours(), ...parts.mailboxes()],
      callHolders: (id, round) => callHolders(replica, neighbourhood, id, round),
      onBadChunk: () => replica.countDrop("bad_chunk"),
    });
    this.#handover = new Handover(replica, this.#shelf.depot, {
      neighbours: () => neighbourhood.channels.neighbours(),
      mailboxes: parts.mailboxes,
    });
    this.afterCommit = new FileUpkeep({
      replica,
      timers,
      channels: neighbourhood.channels,
      shelf: this.#shelf,
      onAttached: () => this.#fetcher.beginPass("ahead"),
      onDropped: (id) => this.#failTransfers(id),
    }).afterCommit;
  }

  upload(input: UploadInput): Upload {
    const { replica, roster } = this.#parts;
    const terms = checked(uploadInput, input);
    this.#requirePlace();
    const onEnd = () => void this.#uploads.delete(upload);
    const upload: FileUpload = new FileUpload(
      replica,
      this.#shelf,
      { ...terms, group: roster.findGroup(terms.group) },
      onEnd,
    );
    this.#uploads.add(upload);
    return upload;
  }

  download(id: string, input: DownloadInput, onMore: () => void): Download {
    const { replica, timers } = this.#parts;
    const { start, end, wait_ms: waitMs } = checked(downloadInput, input);
    const found = this.#find(id);
    const { parcel, key, data } = found;
    this.#requirePlace();
    if (end === undefined) this.#fetcher.want(parcel);
    const download: FileDownload = new FileDownload({
      crypto: replica.crypto,
      fetcher: this.#fetcher,
      timers,
      parcel,
      key,
      start,
      waitMs,
      onMore,
      end: Math.min(end ?? data.size, data.size),
      unreachable: () => unreachable(this.#parts, found),
      onClose: () => this.#downloads.delete(download),
    });
    this.#downloads.add(download);
    return download;
  }

  status(reference: string): FileView {
    const { id, data, parcel } = this.#find(reference);
    const { heldBytes } = parcel;
    const resting = this.#shelf.stateOf(parcel.id)?.isWanted ? "waiting" : "elsewhere";
    const state = heldBytes === data.size ? "here" : this.#fetcher.isMoving(parcel.id) ? "fetching" : resting;
    return { id, ...data, state, held_bytes: heldBytes };
  }

  fetch(id: string): FileView {
    this.#fetcher.want(this.#find(id).parcel);
    return this.status(id);
  }

  /** For a device that is about to go: takes the next step in handing its files over, and returns `awaited`. */
  handOver(stays: Stays): AwaitedFile[] {
    return this.#handover.advance(stays);
  }

  /** The files that are whole here, that a device which stays could read, and that no keeper is known to have. */
  awaited(stays: Stays): AwaitedFile[] {
    return this.#handover.awaited(stays);
  }

  /** `message` must be from a member or a mailbox. Returns false if it is not about files. */
  receive(channel: Channel, message: Message): boolean {
    const { replica, transport } = this.#parts;
    switch (message.type) {
      case "chunk":
      case "no_chunk":
        this.#fetcher.receive(channel, message);
        this.#handover.receive(channel, message);
        return true;
      case "get_chunk":
        channel.send(this.#shelf.serve(message, transport.isCongested(channel.host)));
        return true;
      case "get_custody": {
        const keeper = { replica, shelf: this.#shelf, fetcher: this.#fetcher, isLeaving: this.#handover.isUnderWay };
        channel.send({ type: "custody", id: message.id, states: custodyOf(keeper, message.parcels) });
        return true;
      }
      case "custody":
        channel.tasks.resume(message);
        return true;
      default:
        return false;
    }
  }

  stop(): void {
    const error = new SealsyncError("conflict", "This device has stopped, or has left the network.");
    for (const download of this.#downloads) download.fail(error);
    for (const upload of this.#uploads) this.#parts.timers.attempt(() => upload.abort());
  }

  erase(): void {
    this.#parts.timers.attempt(() => this.#shelf.erase());
  }

  #failTransfers(id: ParcelId): void {
    const error = new SealsyncError("unknown_event", "This file has been deleted, or has expired.");
    this.#fetcher.fail(id, error);
    for (const download of this.#downloads) if (download.parcel.id === id) download.fail(error);
  }

  #find(reference: string): Found {
    const { replica } = this.#parts;
    const { store } = replica;
    const row = this.#reader.get(reference);
    const event = this.#reader.open(row);
    if (isShare(event) && !sharedInView(replica, event)) {
      throw new SealsyncError(
        "unknown_event",
        "What was shared is not here. It may be deleted, expired or not synced yet.",
      );
    }
    const named = fileOf(replica, event);
    if (!named) throw new SealsyncError("not_a_file", `Event ${reference} is not a file, nor a share of one.`);
    const parcel = new Parcel(this.#shelf.depot, named.manifest);
    const record = required(store.events.recordOf(row.seq), "an event's record");
    if (store.files.parcelAttachedTo(record) !== parcel.id)
      store.transaction(() => attach(replica, this.#shelf, record));
    return { ...named, id: event.id, parcel };
  }

  #requirePlace(): void {
    if (this.#uploads.size + this.#downloads.size < TRANSFERS_MAX) return;
    throw new SealsyncError(
      "too_many_transfers",
      `${TRANSFERS_MAX} uploads and downloads are open. Wait for one to end.`,
    );
  }
}
