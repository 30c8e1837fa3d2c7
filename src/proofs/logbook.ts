/** Our own log in one network: it keeps it up, signs its heads and answers for it. It needs no membership and no key of a group. */
import { toHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import type { Signer } from "../crypto/signing.ts";
import { HEAD_ATTEMPTS_MAX, HEAD_PATIENCE_MS, LOG_ANSWER_RATE, LOG_STEPS_FOR_RECEIPT_MAX } from "../limits.ts";
import type { Clock, Random } from "../ports.ts";
import type { Timers } from "../sync/timers.ts";
import type { EventId, GroupId, PeerId } from "../wire/ids.ts";
import type { LogHead, ProofMessage, ProofMessageOf } from "../wire/proofs.ts";
import { type Contact, ratePerPeer } from "./contact.ts";
import { signHead } from "./heads.ts";
import { type LeafSource, type LogStore, MerkleLog } from "./log.ts";
import { Pacing } from "./pacing.ts";

export interface LogbookOptions {
  crypto: Crypto;
  clock: Clock;
  random: Random;
  timers: Timers;
  network: GroupId;
  store: LogStore;
  source: LeafSource & {
    /** The number of an event, if we hold it and the asker may know that. */
    find(id: EventId, asker: PeerId): number | undefined;
  };
  signer(): Signer;
  /** Those who are told when the log has grown. */
  contacts(): Contact[];
  isBusy(): boolean;
  /** The log has grown, and they have been told. */
  onGrown?(): void;
}

export type Inclusion = NonNullable<ProofMessageOf<"receipt">["inclusion"]>;

export class Logbook {
  readonly log: MerkleLog;
  readonly #options: LogbookOptions;
  readonly #pacing: Pacing;
  readonly #mayAsk: (peer: PeerId) => boolean;
  #sizeTold: number;

  constructor(options: LogbookOptions) {
    const { clock, timers, store, source, random, isBusy } = options;
    this.log = new MerkleLog(store, source, random);
    this.#options = options;
    this.#mayAsk = ratePerPeer(clock, LOG_ANSWER_RATE);
    this.#sizeTold = this.log.size;
    this.#pacing = new Pacing(clock, timers, { step: () => this.log.step(), isBusy, onDone: () => this.#tell() });
    this.changed();
  }

  /** Events may have come or gone. This only sets a timer. */
  changed(): void {
    this.#pacing.changed();
  }

  /** Signs the log as it is on disk. Never call this inside a transaction, which might yet be undone. */
  head(follows: string | null = null): LogHead {
    const { crypto, clock, network, signer } = this.#options;
    const { id, size, root } = this.log.tree();
    const head = { log: toHex(id), size, root: toHex(root), signed_at: Math.round(clock.wallMs()), follows };
    return signHead(crypto, signer(), network, head);
  }

  /** Returns nothing if the log has not reached the event after so many more steps. */
  inclusion(seq: number, stepsMax: number): Inclusion | undefined {
    for (let steps = 0; steps < stepsMax && !this.log.hasReached(seq); steps++) this.log.step();
    if (!this.log.hasReached(seq)) return undefined;
    const { index, path } = this.log.inclusion(seq);
    return { index, path: path.map(toHex), head: this.head() };
  }

  /** Answers a request, and ignores any other message. Returns false if the contact is asking too often. */
  receive(contact: Contact, message: ProofMessage): boolean {
    if (message.type !== "get_log_head" && message.type !== "get_receipt") return true;
    if (!this.#mayAsk(contact.peer)) return false;
    const { peer } = contact;
    this.#options.timers.attempt(() =>
      contact.send(message.type === "get_log_head" ? this.#headFor(peer, message) : this.#receiptFor(peer, message)),
    );
    return true;
  }

  stop(): void {
    if (!this.log.pins.areSaved) this.#options.timers.attempt(() => this.log.save());
  }

  #headFor(asker: PeerId, { held, saved }: ProofMessageOf<"get_log_head">): ProofMessage {
    const { pins } = this.log;
    const head = this.head(held?.link);
    const since = held && this.log.consistency(held.size);
    // Our answer before this one may be still on its way, and then it is the one that the asker keeps.
    const lastGiven = this.#lastGiven(asker);
    pins.set(
      asker,
      [saved, held?.size ?? 0, lastGiven, head.size].filter((size) => size <= head.size),
    );
    return { type: "log_head", head, since: since ? { root: toHex(since.root), path: since.path.map(toHex) } : null };
  }

  #receiptFor(asker: PeerId, { event }: ProofMessageOf<"get_receipt">): ProofMessage {
    const seq = this.#options.source.find(event, asker);
    const inclusion = seq === undefined ? undefined : this.inclusion(seq, LOG_STEPS_FOR_RECEIPT_MAX);
    return { type: "receipt", event, inclusion: inclusion ?? null };
  }

  #tell(): void {
    if (this.log.size === this.#sizeTold) return;
    this.#sizeTold = this.log.size;
    this.#announce(this.#sizeTold, 1);
    this.#options.onGrown?.();
  }

  /** News can be lost, so it is repeated to those who have not asked for the head since. */
  #announce(size: number, attempt: number): void {
    const { contacts, timers } = this.#options;
    const behind = contacts().filter(({ peer }) => this.#lastGiven(peer) < size);
    if (size !== this.#sizeTold || behind.length === 0) return;
    for (const contact of behind) contact.send({ type: "log_news" });
    if (attempt < HEAD_ATTEMPTS_MAX) timers.after(HEAD_PATIENCE_MS, () => this.#announce(size, attempt + 1));
  }

  #lastGiven(peer: PeerId): number {
    return this.log.pins.of(peer).at(-1) ?? 0;
  }
}
