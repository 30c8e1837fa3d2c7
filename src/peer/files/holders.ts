/** The devices from which a file could come. */

import { SealsyncError } from "../../errors.ts";
import type { Parcel } from "../../files/parcel.ts";
import { HOLDERS_CALLED_AT_ONCE, HOLDERS_CALLED_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Neighbourhood } from "../../sync/neighbourhood.ts";
import type { PeerId } from "../../wire/ids.ts";
import type { ParcelId } from "../../wire/parcel.ts";
import type { Roster } from "../roster.ts";
import { fileOf } from "./catalogue.ts";

/** The other devices that may hold a parcel, the likeliest first. */
function likelyHolders(replica: Replica, id: ParcelId): PeerId[] {
  const { store, projection, me } = replica;
  const { membership } = projection;
  const record = store.files.firstNaming(id);
  if (record === undefined) return [];
  const { event } = replica.open(store.records.bySeq(record));
  const writers = [fileOf(replica, event)?.uploader ?? event.author, event.author];
  const theirDevices = writers.flatMap((peer) => {
    const user = membership.userOf(peer);
    return user ? membership.devices(user).map((device) => device.id) : [];
  });
  const all = new Set([
    ...writers,
    ...theirDevices,
    ...membership.readers(event.group),
    ...membership.readers(replica.id),
  ]);
  return [...all].filter((peer) => peer !== me.peer && replica.isMember(peer)).slice(0, HOLDERS_CALLED_MAX);
}

/** Calls the next few of them in each round. */
export function callHolders(replica: Replica, neighbourhood: Neighbourhood, id: ParcelId, round: number): void {
  const first = (round * HOLDERS_CALLED_AT_ONCE) % HOLDERS_CALLED_MAX;
  for (const peer of likelyHolders(replica, id).slice(first, first + HOLDERS_CALLED_AT_ONCE))
    neighbourhood.callOn(peer);
}

/** Says why a file has not come. */
export function unreachable(
  { replica, roster, neighbourhood }: { replica: Replica; roster: Roster; neighbourhood: Neighbourhood },
  { uploader, parcel }: { uploader: PeerId; parcel: Parcel },
): SealsyncError {
  const user = replica.projection.membership.userOf(uploader);
  const device = `The device that sent it${user ? `, ${roster.user(user).label}'s,` : ""}`;
  const isNear = neighbourhood.channels.neighbours().some(({ peer, isQuiet }) => peer === uploader && !isQuiet);
  const standing = replica.isMember(uploader) ? "cannot be reached" : "is no longer a member";
  const cause =
    uploader === replica.me.peer
      ? "This device's copy is lost or damaged"
      : `${device} ${isNear ? "has not delivered it" : standing}`;
  return new SealsyncError(
    "unreachable",
    `No device in reach has supplied ${parcel.heldBytes > 0 ? "the rest of " : ""}this file. ${cause}.\nTry again when a device that holds it is online.`,
  );
}
