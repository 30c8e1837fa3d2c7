import { fromHex, sameBytes, toHex } from "../../crypto/bytes.ts";
import type { Parcel } from "../../files/parcel.ts";
import { CHUNK_PATIENCE_MS_MAX } from "../../limits.ts";
import type { Clock } from "../../ports.ts";
import type { Channel } from "../../sync/channel.ts";
import type { MessageOf } from "../../wire/messages.ts";
import type { ParcelId } from "../../wire/parcel.ts";

/**
 * Finds out which of our parcels a neighbour on 0.1.0 holds whole. It answers no such question, and may have fetched
 * only a range, so it has to show every chunk. They are asked for one at a time, and a parcel is left at its first gap.
 */
export class Probe {
  readonly #clock: Clock;
  readonly #channel: Channel;
  readonly #onWhole: (id: ParcelId) => void;
  /** How many chunks of each parcel it has shown. */
  readonly #shown = new Map<ParcelId, number>();
  /** The last is being asked for. */
  #queue: Parcel[] = [];
  #askedAt = 0;

  constructor(clock: Clock, channel: Channel, onWhole: (id: ParcelId) => void) {
    this.#clock = clock;
    this.#channel = channel;
    this.#onWhole = onWhole;
  }

  /** Goes through these parcels, unless it is still going through the last ones. */
  begin(parcels: Parcel[]): void {
    if (this.#queue.length === 0) this.#queue = parcels;
    else if (this.#clock.steadyMs() - this.#askedAt < CHUNK_PATIENCE_MS_MAX) return;
    this.#ask();
  }

  receive(reply: MessageOf<"chunk" | "no_chunk">): void {
    const parcel = this.#queue.at(-1);
    if (parcel?.id !== toHex(reply.parcel) || reply.number !== this.#nextOf(parcel)) return;
    const ours = reply.type === "chunk" && parcel.unchecked(reply.number);
    const isShown = ours && sameBytes(ours, reply.bytes);
    if (isShown) this.#shown.set(parcel.id, reply.number + 1);
    const isWhole = this.#nextOf(parcel) === parcel.allChunks;
    if (isWhole) this.#onWhole(parcel.id);
    if (isWhole || !isShown) this.#queue.pop();
    this.#ask();
  }

  #nextOf({ id }: Parcel): number {
    return this.#shown.get(id) ?? 0;
  }

  #ask(): void {
    const parcel = this.#queue.at(-1);
    if (!parcel) return;
    this.#askedAt = this.#clock.steadyMs();
    this.#channel.send({ type: "get_chunk", parcel: fromHex(parcel.id), number: this.#nextOf(parcel), check: true });
  }
}
