/** Builds a network's index anew, by passing its records through the pipeline with no neighbour in reach. */

import { Vault } from "../../events/vault.ts";
import { Change, type Replica, type ReplicaPorts } from "../../pipeline/replica.ts";
import { takeRecords } from "../../pipeline/runner.ts";
import type { DirtyNote } from "../../store/dump.ts";
import type { Store } from "../../store/store.ts";
import { decodeRecord } from "../../wire/record.ts";
import type { CoreOptions } from "../api.ts";
import { Witnessing } from "../witnessing.ts";
import { markDirty, queueDirty } from "./dirty.ts";

/** A quota is the daemon's to apply, to new records. Here it would turn away what the device already had. */
export const refillPorts = (options: CoreOptions, store: Store): ReplicaPorts => ({
  ...options,
  vault: new Vault(options, store),
  quotaBytes: Number.POSITIVE_INFINITY,
});

/** Takes records in the order in which they were first stored, so that each is judged as it was then. */
export class Refill {
  readonly replica: Replica;
  readonly #dirty: DirtyNote[];
  readonly #witnessing: Witnessing;

  /** The replica holds its secrets already. */
  constructor(replica: Replica, dirty: DirtyNote[] = []) {
    this.replica = replica;
    this.#dirty = dirty;
    markDirty(replica, dirty);
    replica.isCourier = false;
    this.#witnessing = new Witnessing(replica, () => 0);
  }

  /** One transaction. An `auth` record goes alone, or those after it in its batch would be parked until it is in. */
  take(records: Uint8Array[]): void {
    const { replica } = this;
    replica.transact(() => {
      const content: Uint8Array[] = [];
      for (const bytes of records) {
        if (decodeRecord(replica.crypto, bytes)?.lane === "content") content.push(bytes);
        else for (const batch of [content.splice(0), [bytes]]) this.#take(batch);
      }
      this.#take(content);
    });
  }

  finish(): void {
    this.#takeWoken();
    queueDirty(this.replica, this.#dirty);
    this.#takeWoken();
    this.replica.isCourier = true;
  }

  #takeWoken(): void {
    while (this.replica.store.parked.hasWoken()) this.#take([]);
  }

  /** Told that nothing was held before, witnessing hides and shows but never vouches. What we vouched for is in the records. */
  #take(records: Uint8Array[]): void {
    this.replica.transact(() => {
      takeRecords(this.replica, records);
      const change = Object.assign(new Change(0), { hasProjected: true });
      this.#witnessing.beforeCommit(change);
      this.#witnessing.afterCommit(change);
    });
  }
}
