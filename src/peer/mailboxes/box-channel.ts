import { concat, toHex } from "../../crypto/bytes.ts";
import { GONE_DIGESTS_MAX } from "../../limits.ts";
import type { Stamps } from "../../mailbox/stamps.ts";
import type { Clock } from "../../ports.ts";
import { Channel } from "../../sync/channel.ts";
import type { Other } from "../../sync/session.ts";
import type { Timers } from "../../sync/timers.ts";
import type { Message, MessageOf } from "../../wire/messages.ts";

/** A member's channel to its box, with all that lasts only as long. Records go through it with their stamps. */
export class BoxChannel extends Channel {
  /** Its latest summary, while it lets us in. */
  news: MessageOf<"box_summary"> | undefined;
  /** Its state, as of the revision in it. */
  box: MessageOf<"box"> | undefined;
  /** Whether we have taken what it had of the `auth` lane, and so know of the deletes that lie there. */
  hasBeenRead = false;
  /** When we last held the same `auth` lane as it did, or else when the channel opened, by the steady clock. */
  levelAt: number;
  readonly files = {
    /** It holds our parcels up to this number, or has no room for them. */
    through: 0,
    toSend: 0,
    refused: 0,
    /** What the box took when we last looked. Once that falls, those that it refused may fit. */
    bytesBefore: 0,
    offeredAt: Number.NEGATIVE_INFINITY,
    beganAt: 0,
  };
  readonly #stamps: Stamps;
  readonly #gone = new Map<string, Uint8Array>();
  #isPullOutdated = false;

  constructor(clock: Clock, timers: Timers, other: Other, stamps: Stamps) {
    super(clock, timers, other);
    this.#stamps = stamps;
    this.levelAt = this.files.beganAt = clock.steadyMs();
    this.onGone = (digest) => {
      if (this.#gone.size < GONE_DIGESTS_MAX) this.#gone.set(toHex(digest), concat(digest));
    };
  }

  override send(message: Message): void {
    const stamp = (records: Uint8Array[]) => records.map((record) => this.#stamps.add(record));
    // Whom else we have told is none of its business.
    if (message.type === "push") super.send({ type: "push", records: stamp(message.records), reached: [] });
    else super.send(message.type === "records" ? { ...message, records: stamp(message.records) } : message);
  }

  /** The record, if a member left it there just so. */
  unstamp(stamped: Uint8Array): Uint8Array | undefined {
    return this.#stamps.remove(stamped);
  }

  /** Has the next pull compare the sets anew, which finds the records that it still has and should forget. */
  outdatePull(): void {
    this.exhausted = {};
    this.#isPullOutdated = true;
  }

  /** A pull that was under way ends by noting that nothing is left, although it did not look at what changed meanwhile. */
  renewOutdatedPull(): void {
    if (!this.#isPullOutdated || this.tasks.isRunning("pull")) return;
    this.exhausted = {};
    this.#isPullOutdated = false;
  }

  /** The digests of records that it has listed, and that are deleted, superseded or spoilt. */
  get gone(): Uint8Array[] {
    return [...this.#gone.values()];
  }

  noteForgotten(digests: Uint8Array[]): void {
    for (const digest of digests) this.#gone.delete(toHex(digest));
  }
}
