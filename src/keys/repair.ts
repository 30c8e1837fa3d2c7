/** Key repair between neighbours: what to ask for, what to hand over, and what to keep of an answer. */

import { groupKey, heirsHint, toShared } from "../events/group-key.ts";
import { KEYS_PER_SHARE_MAX } from "../limits.ts";
import { keepKeys } from "../pipeline/reflect.ts";
import type { Replica } from "../pipeline/replica.ts";
import { takeRecords } from "../pipeline/runner.ts";
import type { SharedKey } from "../wire/fields.ts";
import type { Hint, PeerId } from "../wire/ids.ts";
import { isGivenKeys } from "./rotate.ts";
import { keysDueTo } from "./share.ts";

/** Keys of our groups that we know of and have the right to, but do not hold. The newest come first. */
export function lackingKeys(replica: Replica, groups = replica.projection.membership.groups()): Hint[] {
  const { keyring, membership } = replica.projection;
  const lacking = groups
    .flatMap((group) => keyring.announcedIn(group))
    .filter((announced) => !keyring.holds(announced.hint) && membership.isEntitled(replica.me.peer, announced));
  // Only a content key can be dirty, whatever a `retire` or a made-up successor says of another.
  const requests = lacking
    .reverse()
    .flatMap(({ kind, hint }) => (kind === "content" ? requestFor(replica, hint) : hint));
  return [...new Set(requests)];
}

/** A dirty key may be gone everywhere, so it matters only if records wait. Of one that we purged, only successors do. */
function requestFor({ store }: Replica, hint: Hint): Hint[] {
  const dirty = store.dirtyKeys.of(hint);
  if (!dirty) return [hint];
  return store.parked.awaits(`key:${hint}`) ? [dirty.isPurged ? heirsHint(hint) : hint] : [];
}

/** The lacking keys that records are waiting for. */
export function neededKeys(replica: Replica): Hint[] {
  const { parked } = replica.store;
  return lackingKeys(replica).filter((hint) => parked.awaits(`key:${hint}`) || parked.awaits(`key:${heirsHint(hint)}`));
}

/** A peer cannot ask for the control key of a group that it has never heard of, so those always go along. */
export function handOver(replica: Replica, peer: PeerId, hints: Hint[]): SharedKey[] {
  const { keyring, membership } = replica.projection;
  const shared = membership.groups().filter((group) => group !== replica.id && isGivenKeys(replica, peer, group));
  const controls = shared.flatMap((group) => keyring.control(group) ?? []).slice(-KEYS_PER_SHARE_MAX);
  return [...controls, ...keysDueTo(replica, peer, hints).slice(0, KEYS_PER_SHARE_MAX)].map(toShared);
}

/** Keeps only keys that we asked for or that open something, so that a neighbour cannot fill the vault. */
export function acceptKeys(replica: Replica, asked: Hint[], keys: SharedKey[]): void {
  const wanted = keys.filter((key) => {
    const { hint } = groupKey(replica.crypto, key);
    if (replica.projection.keyring.holds(hint)) return false;
    // It is not kept, but the session that brought it must end in another purge.
    if (replica.store.dirtyKeys.of(hint)?.isPurged) return true;
    return asked.includes(hint) || replica.store.parked.awaits(`key:${hint}`);
  });
  if (wanted.length === 0) return;
  replica.transact(() => {
    keepKeys(replica, wanted);
    takeRecords(replica, []);
  });
}
