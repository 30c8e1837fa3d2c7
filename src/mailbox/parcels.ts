import { SealsyncError } from "../errors.ts";
import { Fetcher } from "../files/fetcher.ts";
import { Shelf } from "../files/shelf.ts";
import { CATALOGUE_BATCH_FILES, CATALOGUE_DELAY_MS } from "../limits.ts";
import type { ChunkStore } from "../ports.ts";
import type { NetworkStore } from "../store/store.ts";
import type { Channel } from "../sync/channel.ts";
import type { Party, Wiring } from "../sync/session.ts";
import type { Timers } from "../sync/timers.ts";
import type { MessageOf } from "../wire/messages.ts";
import type { Holdings } from "./holdings.ts";

type Offer = MessageOf<"put_parcels">["parcels"][number];
type OfferState = MessageOf<"parcels">["states"][number];

/** One box's files. Each is tied to the record of its event, so its chunks go when that is forgotten or expires. */
export class Parcels {
  /** To be called when records have gone. */
  readonly dropLooseSoon: () => void;
  readonly #wiring: Wiring<Party>;
  readonly #store: NetworkStore;
  readonly #shelf: Shelf;
  readonly #fetcher: Fetcher;

  constructor(wiring: Wiring<Party>, holdings: Holdings, chunks: ChunkStore, timers: Timers, members: () => Channel[]) {
    const { crypto, clock, id: network, countDrop } = wiring.replica;
    this.#wiring = wiring;
    this.#store = holdings.store;
    this.#shelf = new Shelf({ crypto, chunks, network }, holdings.store, holdings.quotaBytes);
    this.#fetcher = new Fetcher(this.#shelf, {
      clock,
      timers,
      aheadBytes: 0,
      neighbours: members,
      callHolders: () => {},
      onBadChunk: () => countDrop("bad_chunk"),
    });
    this.dropLooseSoon = timers.soon(
      () => CATALOGUE_DELAY_MS,
      () => this.#dropLoose(),
    );
    timers.attempt(() => this.#shelf.recover());
    this.dropLooseSoon();
  }

  /** Begins to fetch what is offered and fits. */
  offered(offers: Offer[]): OfferState[] {
    // A parcel takes no quota until its chunks come, so the loose ones must go as fast as new ones are listed.
    for (let left = offers.length; left > 0; left -= CATALOGUE_BATCH_FILES) this.#dropLoose();
    return this.#store.transaction(() => offers.map((offer) => this.#want(offer)));
  }

  receive(channel: Channel, message: MessageOf<"get_chunk" | "chunk" | "no_chunk">): void {
    if (message.type !== "get_chunk") this.#fetcher.receive(channel, message);
    else channel.send(this.#shelf.serve(message, this.#wiring.switchboard.transport.isCongested(channel.host)));
  }

  erase(): void {
    this.#shelf.erase();
  }

  #want({ record: digest, manifest }: Offer): OfferState {
    const { files, boxes } = this.#store;
    const record = boxes.seqOf(digest);
    if (record === undefined) return "no_record";
    const parcel = this.#shelf.add(manifest);
    if (files.parcelAttachedTo(record) !== parcel.id) {
      files.attach({ record, seq: 0, source: null, target: null, parcel: parcel.id });
      this.dropLooseSoon();
    }
    try {
      this.#fetcher.want(parcel);
    } catch (error) {
      if (error instanceof SealsyncError && error.code === "over_quota") return "no_room";
      throw error;
    }
    return this.#shelf.stateOf(parcel.id)?.isWhole ? "held" : "wanted";
  }

  #dropLoose(): void {
    const dropped = this.#shelf.dropLoose();
    for (const id of dropped) this.#fetcher.fail(id, new SealsyncError("unknown_event", "This file is gone."));
    if (dropped.length > 0) this.dropLooseSoon();
  }
}
