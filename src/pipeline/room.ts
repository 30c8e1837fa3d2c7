/**
 * Keeps records that we cannot use from taking the room of those that we can.
 *
 * A courier cannot tell another group's mail from junk, and cannot tell who wrote either. So every parked record has its
 * room on loan. A transaction stores what it must, and then displaces parked records until the quota and the parking
 * limits hold again, the newest first: a flood pushes out itself, and not the mail that was here before it.
 *
 * Invariant: a displaced record is put off, never judged. A note of it stays, and it is fetched again when what it waits for
 * has come or when it fits without displacing another, and not before. So nothing is dropped and fetched in a loop.
 */
import { required } from "../errors.ts";
import { DISPLACED_PER_TRANSACTION_MAX, PARKED_FOR_KEY_MAX, PARKED_FOR_OTHER_MAX } from "../limits.ts";
import type { Preferred } from "../store/parked.ts";
import type { Replica } from "./replica.ts";
import { isCrowded, membersWithinShare } from "./shares.ts";

/** What is left under each limit. Below zero, so much has to go. */
interface Room {
  bytes: number;
  key: number;
  other: number;
}

function roomOf({ store, quotaBytes }: Replica): Room {
  const { key, other } = store.parked.counts();
  return {
    bytes: quotaBytes - store.usage.bytes(),
    key: PARKED_FOR_KEY_MAX - key,
    other: PARKED_FOR_OTHER_MAX - other,
  };
}

const isShort = ({ bytes, key, other }: Room): boolean => Math.min(bytes, key, other) < 0;

/** Ends each transaction that has stored a record. */
export function displace(replica: Replica): void {
  const { store, change } = replica;
  const room = roomOf(replica);
  if (!isShort(room) || !store.parked.hasDisplaceable()) return;
  const preferred = preferredOf(replica);
  let left = change.added.length + DISPLACED_PER_TRANSACTION_MAX;
  for (const spared of [preferred, { deps: [], authors: [] }]) {
    for (const limit of ["bytes", "key", "other"] as const) {
      if (room[limit] >= 0) continue;
      for (const parked of store.parked.newestFirst(spared, limit === "bytes" ? undefined : limit)) {
        replica.countDrop(limit === "bytes" ? "over_quota" : "parking_full");
        const record = required(replica.remove(parked.record, { isGone: false }), "a parked record");
        store.parked.putOff.add(record, parked.bytes, parked);
        room.bytes += parked.bytes;
        room[parked.isForKey ? "key" : "other"]++;
        if (--left === 0) return;
        if (room[limit] >= 0) break;
      }
    }
  }
}

/** What we expect to read goes last. It cannot be exempt, since any member can announce a key and never hand it over. */
function preferredOf(replica: Replica): Preferred {
  const { keyring, membership } = replica.projection;
  const owed = membership
    .groups()
    .flatMap((group) => keyring.announcedIn(group))
    .filter((announced) => !keyring.usable(announced.hint) && membership.isEntitled(replica.me.peer, announced));
  return { deps: owed.map(({ hint }) => `key:${hint}` as const), authors: membersWithinShare(replica) };
}

/**
 * Has those records fetched again whose time has come, and goes on displacing if that is due. `isFirst` since the start,
 * when the quota may have been raised. Writes nothing if there is nothing to do.
 */
export function takeUpPutOff(replica: Replica, isFirst: boolean): void {
  const { parked } = replica.store;
  const { putOff } = parked;
  const hasQuota = putOff.awaits("quota") && !replica.isOverQuota();
  const hasShares = parked.hasOverShare() && (isFirst || !isCrowded(replica));
  const room = roomOf(replica);
  const isDisplacing = isShort(room) && parked.hasDisplaceable();
  const through = lastThatFits(replica, room);
  if (!(hasQuota || hasShares || isDisplacing || through !== undefined || putOff.hasWoken())) return;
  replica.transact(() => {
    if (hasQuota) putOff.wake("quota");
    if (hasShares) parked.wakeOverShare();
    if (through !== undefined || putOff.hasWoken()) replica.change.reopenAll();
    if (through !== undefined) putOff.removeThrough(through);
    putOff.removeWoken();
    displace(replica);
  });
}

/** The number of the last of the oldest notes whose records fit together. */
function lastThatFits({ store }: Replica, room: Room): number | undefined {
  const fitting = (limit: number) => {
    const left = { ...room };
    return store.parked.putOff.oldest(limit).filter(({ bytes, isForKey }) => {
      left.bytes -= bytes;
      left[isForKey ? "key" : "other"]--;
      return !isShort(left);
    });
  };
  return fitting(1).length > 0 ? fitting(DISPLACED_PER_TRANSACTION_MAX).at(-1)?.seq : undefined;
}
