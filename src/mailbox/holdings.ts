import { toHex } from "../crypto/bytes.ts";
import { EXPIRED_PER_TRANSACTION_MAX, QUOTA_SHARE_FOR_AUTH, QUOTA_SHARE_FOR_CONTENT } from "../limits.ts";
import { Change } from "../pipeline/replica.ts";
import type { Clock } from "../ports.ts";
import type { NetworkStore } from "../store/store.ts";
import { RecordSet } from "../sync/record-set.ts";
import type { Holder } from "../sync/round.ts";
import type { Party } from "../sync/session.ts";
import { decodeRecord, type Lane, type SyncRecord } from "../wire/record.ts";
import { withoutStamp } from "./stamps.ts";

/** One box's records, each stored with its stamp. Only their headers mean anything here. */
export class Holdings implements Holder {
  readonly clock: Clock;
  readonly store: NetworkStore;
  readonly set: RecordSet;
  readonly quotaBytes: number;
  turnedAway = 0;
  readonly #party: Party;
  readonly #onChange: (change: Change) => void;

  constructor(party: Party, store: NetworkStore, quotaBytes: number, onChange: (change: Change) => void) {
    this.clock = party.clock;
    this.store = store;
    this.set = new RecordSet(store);
    this.quotaBytes = quotaBytes;
    this.#party = party;
    this.#onChange = onChange;
  }

  /** The bytes that records of a lane may still take. The one that fills them is taken whole. */
  room(lane: Lane, isFromAdmin: boolean): number {
    const share = lane === "content" ? QUOTA_SHARE_FOR_CONTENT : isFromAdmin ? 1 : QUOTA_SHARE_FOR_AUTH;
    return share * this.quotaBytes - this.store.usage.bytes();
  }

  take(stamped: Uint8Array[], isFromAdmin: boolean, isNews: boolean): void {
    const fresh = this.#freshAmong(stamped);
    if (fresh.length === 0) return;
    const room = { auth: this.room("auth", isFromAdmin), content: this.room("content", isFromAdmin) };
    this.#transact((change) => {
      for (const record of fresh) {
        if (record.dropAt !== 0 && record.dropAt <= this.clock.wallMs()) {
          this.#party.countDrop("expired");
          change.dropped.push({ record, wasHeld: false });
        } else if (change.addedBytes >= room[record.lane]) {
          this.#party.countDrop("over_quota");
          this.turnedAway++;
        } else {
          this.store.boxes.addLeaf({ seq: this.store.records.add(record, 0), id: record.id });
          change.added.push({ record, isPushed: isNews });
          change.addedBytes += record.bytes.length;
        }
      }
      if (change.addedBytes > 0) this.store.usage.add(change.addedBytes);
    });
  }

  /**
   * Refuses them only until the next session opens. A member's word cannot be checked here, so a lasting mark would let
   * any member keep any record out for good. What is really gone stays out because members learn of a delete before they offer anything.
   */
  forget(digests: Uint8Array[]): void {
    this.#remove(digests.flatMap((digest) => this.store.boxes.seqOf(digest) ?? []));
  }

  /** Drops a batch of the records whose minute has come, and returns whether there may be more. */
  expire(): boolean {
    const due = this.store.records.due(this.clock.wallMs(), EXPIRED_PER_TRANSACTION_MAX);
    this.#remove(due);
    return due.length === EXPIRED_PER_TRANSACTION_MAX;
  }

  #freshAmong(stamped: Uint8Array[]): SyncRecord[] {
    const distinct = new Map<string, SyncRecord>();
    for (const bytes of stamped) {
      const record = decodeRecord(this.#party.crypto, withoutStamp(bytes));
      if (record) distinct.set(toHex(record.digest), { ...record, bytes });
      else this.#party.countDrop("malformed_record");
    }
    const records = [...distinct.values()];
    const held = this.store.records.heldAmong(records.map(({ digest }) => digest));
    return records.filter((_, index) => !held.has(index));
  }

  #remove(seqs: number[]): void {
    if (seqs.length === 0) return;
    this.#transact((change) => {
      for (const seq of new Set(seqs)) {
        const [record, id] = [this.store.records.remove(seq), this.store.boxes.removeLeaf(seq)];
        if (id) this.store.log.noteGone(seq, id);
        if (record) change.dropped.push({ record, wasHeld: true });
      }
      this.store.scrubAfterCommit();
    });
  }

  #transact(work: (change: Change) => void): void {
    const change = new Change(0);
    this.store.transaction(() => work(change));
    this.set.apply(change);
    this.#onChange(change);
  }
}
