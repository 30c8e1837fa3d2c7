import type { Shelf } from "../../files/shelf.ts";
import { CATALOGUE_DELAY_MS, STRAY_CHUNKS_KEPT_MS } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Channels } from "../../sync/channels.ts";
import type { Timers } from "../../sync/timers.ts";
import type { ParcelId } from "../../wire/parcel.ts";
import { reasonOf } from "../standing.ts";
import { isInSync } from "../status.ts";
import { attachNew } from "./catalogue.ts";

interface Options {
  replica: Replica;
  timers: Timers;
  channels: Channels;
  shelf: Shelf;
  /** There may be more parcels to fetch. */
  onAttached(): void;
  onDropped(parcel: ParcelId): void;
}

const rightsOf = ({ projection: { witnesses, membership } }: Replica) => ({
  revision: witnesses.revision,
  version: membership.version,
});

/** Keeps the shelf in step with the events: it lists the parcels that they name, and drops those that none does. */
export class FileUpkeep {
  readonly afterCommit: () => void;
  readonly #options: Options;
  #judged: { revision: number; version: number };

  constructor(options: Options) {
    const { replica, timers, shelf } = options;
    this.#options = options;
    this.#judged = rightsOf(replica);
    this.afterCommit = timers.soon(
      () => CATALOGUE_DELAY_MS,
      () => this.#followEvents(),
    );
    timers.attempt(() => shelf.recover());
    timers.after(STRAY_CHUNKS_KEPT_MS, () => this.#dropStrays());
    timers.after(0, () => this.#followEvents());
  }

  /** Removal comes last, since an event that has yet to be attached may name a parcel that seems loose. */
  #followEvents(): void {
    const { replica, timers, shelf, onAttached, onDropped } = this.#options;
    this.#followRights();
    const isAttaching = attachNew(replica, shelf) > 0;
    if (isAttaching) onAttached();
    const dropped = isAttaching ? [] : shelf.dropLoose();
    for (const id of dropped) onDropped(id);
    if (isAttaching || dropped.length > 0) timers.after(0, () => this.#followEvents());
  }

  /** A change of membership can bring what a share shows into view. Only one that upsets a verdict can take it out. */
  #followRights(): void {
    const { replica } = this.#options;
    const [was, now] = [this.#judged, rightsOf(replica)];
    if (was.revision === now.revision && was.version === now.version) return;
    replica.store.transaction(() =>
      replica.store.files.outdateShares(was.revision === now.revision ? "unshown" : "all"),
    );
    this.#judged = now;
  }

  #dropStrays(): void {
    const { replica, channels, timers, shelf } = this.#options;
    if (knowsEveryFile(replica, channels)) shelf.dropStrays();
    else timers.after(STRAY_CHUNKS_KEPT_MS, () => this.#dropStrays());
  }
}

/**
 * Whether chunks that no event names can be of no more use. A repair may have lost their event or its key, and they may
 * be the only copy. So nothing must be left to fetch or to read: any parked record could be that event.
 */
function knowsEveryFile(replica: Replica, channels: Channels): boolean {
  const { store, projection, me } = replica;
  const { key, other } = store.parked.counts();
  if (reasonOf(replica) || key + other > 0 || !store.parked.putOff.isEmpty() || store.files.unattached(1).length > 0)
    return false;
  const neighbours = channels.neighbours();
  return neighbours.length > 0
    ? neighbours.every((channel) => isInSync(replica, channels.exchange.set, channel))
    : projection.membership.readers(replica.id).every((peer) => peer === me.peer);
}
