/** Builds a network's index anew, by passing its records through the pipeline with no neighbour in reach. */

import { Vault } from "../../events/vault.ts";
import type { Replica, ReplicaPorts } from "../../pipeline/replica.ts";
import { takeRecords } from "../../pipeline/runner.ts";
import type { DirtyNote } from "../../store/dump.ts";
import type { Store } from "../../store/store.ts";
import { decodeRecord } from "../../wire/record.ts";
import type { CoreOptions } from "../api.ts";
import { doubtsOf } from "../departures/doubts.ts";
import { hideOrShow } from "../departures/hiding.ts";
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
  /** The revision of the witnesses by which the view was last set. */
  #judged: number | undefined;

  /** The replica holds its secrets already. */
  constructor(replica: Replica, dirty: DirtyNote[] = []) {
    this.replica = replica;
    this.#dirty = dirty;
    markDirty(replica, dirty);
    replica.isCourier = false;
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

  /** It hides and shows, but never vouches. What we vouched for is in the records. */
  #take(records: Uint8Array[]): void {
    const { replica } = this;
    replica.transact(() => {
      takeRecords(replica, records);
      const { revision } = replica.projection.witnesses;
      if (!replica.isMember() || revision === this.#judged) return;
      hideOrShow(replica, doubtsOf(replica));
      this.#judged = revision;
    });
  }
}
