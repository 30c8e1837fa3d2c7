import { toHex } from "../crypto/bytes.ts";
import { DELIVERY_MARKS_MAX } from "../limits.ts";
import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import type { Channel } from "./channel.ts";
import type { Channels } from "./channels.ts";

/**
 * Counts our own events that no other device or mailbox is known to hold. The proof of delivery is a neighbour's summary that names
 * a fingerprint which our content has had since. So the count may be too high for a while, and is never too low.
 */
export class Outbox implements Observer {
  readonly #replica: Replica;
  readonly #channels: Channels;
  readonly #mailboxes: () => Channel[];
  /** For each recent fingerprint, how many events we had written by then. Oldest first. */
  readonly #marks = new Map<string, number>();
  /** These two count from the last delivery before the start. */
  #written: number;
  #delivered = 0;
  #committing = 0;

  constructor(replica: Replica, channels: Channels, mailboxes: () => Channel[]) {
    this.#replica = replica;
    this.#channels = channels;
    this.#mailboxes = mailboxes;
    this.#written = replica.store.deliveries.outstanding();
    this.#mark();
  }

  get size(): number {
    this.takeReceipts();
    return this.#written - this.#delivered;
  }

  beforeCommit({ afterSeq, hasContent, hasLostWrites }: Change): void {
    const { store, me } = this.#replica;
    this.#committing = hasContent && !hasLostWrites ? store.deliveries.writtenSince(afterSeq, me.peer) : 0;
    if (this.#committing > 0) store.deliveries.saveOutstanding(this.size + this.#committing);
  }

  /** The record set must have taken in the change. */
  afterCommit(): void {
    this.#written += this.#committing;
    this.#mark();
  }

  takeReceipts(): void {
    if (this.#marks.size === 0) return;
    const holders = [...this.#channels.neighbours(), ...this.#mailboxes()];
    const receipts = holders.flatMap(({ theirs }) => [theirs?.content, theirs?.sated?.content]);
    for (const receipt of receipts) {
      if (receipt) this.#delivered = Math.max(this.#delivered, this.#marks.get(toHex(receipt)) ?? 0);
    }
    if (this.#delivered === this.#written) this.#marks.clear();
  }

  /** A write is counted in its own transaction. A delivery can wait, and so costs no commit of its own each time. */
  save(): void {
    const { store } = this.#replica;
    const { size } = this;
    if (size < store.deliveries.outstanding()) store.transaction(() => store.deliveries.saveOutstanding(size));
  }

  #mark(): void {
    if (this.#delivered === this.#written) return;
    this.#marks.set(toHex(this.#channels.exchange.set.sketches.content.fingerprint()), this.#written);
    const [oldest] = this.#marks.keys();
    if (oldest && this.#marks.size > DELIVERY_MARKS_MAX) this.#marks.delete(oldest);
  }
}
