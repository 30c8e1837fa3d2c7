import { Cache } from "../auth/cache.ts";
import type { GroupKey } from "../events/group-key.ts";
import { REKEYS_CACHED_MAX } from "../limits.ts";
import type { Hint } from "../wire/ids.ts";
import { decodeRecord, type SyncRecord } from "../wire/record.ts";
import { Rekey } from "../wire/rekey.ts";
import type { Listed } from "./envelopes.ts";
import { unlock } from "./event-decrypt.ts";
import type { Replica } from "./replica.ts";

export interface Listing {
  /** The successor that the rekey is under. */
  key: GroupKey;
  record: number;
  rekey: Rekey;
}

/** What the rekeys that we hold say. Event keys lie nowhere else on disk, so they go when the rekey's key does. */
export class Listings {
  readonly #replica: Replica;
  readonly #opened = new Cache<Rekey>(REKEYS_CACHED_MAX);

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  /** The rekeys of the content under one hint, the newest first. */
  of(origin: Hint): Listing[] {
    const { projection, store } = this.#replica;
    if (projection.keyring.successorsOf(origin).length === 0) return [];
    return store.rekeys.of(origin).flatMap(({ record, hint, id }) => {
      const key = projection.keyring.usable(hint);
      return key ? { key, record, rekey: this.#opened.get(id, () => this.#open(record, key)) } : [];
    });
  }

  keysFor({ hint, id }: SyncRecord): Listed[] {
    return this.of(hint).flatMap(({ key, rekey }) => rekey.keysOf(id).map((eventKey) => ({ key, eventKey })));
  }

  forget(): void {
    this.#opened.clear();
  }

  #open(seq: number, key: GroupKey): Rekey {
    const { crypto, id, store } = this.#replica;
    const record = decodeRecord(crypto, store.records.bySeq(seq));
    const unlocked = record && unlock(crypto, id, { record, key, seq });
    const rekey = unlocked && Rekey.decode(key.hint, unlocked.plaintext);
    if (rekey) return rekey;
    throw this.#replica.damage();
  }
}
