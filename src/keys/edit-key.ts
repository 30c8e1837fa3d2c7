/**
 * Chooses the key for an edit, in a group that keeps no history.
 *
 * An edit holds the whole of its target's new text, and the current key would open it for those who came in since. The
 * right to a key follows from the heads at which it was made, so the edit goes under one made at heads before they came.
 * Invariant: of today's readers, exactly those who may read the target may hold that key, and nobody else can get it.
 *
 * If Carol came in and Bob was put out after that, there is no such key: at any heads without Carol, Bob is a reader, and
 * a member who has not heard of his removal would hand the key to him.
 */
import type { Claim, KeyOrigin } from "../auth/types.ts";
import { claimOf } from "../events/define.ts";
import type { Replica } from "../pipeline/replica.ts";
import { positionIn } from "../pipeline/runner.ts";
import type { Hint, PeerId } from "../wire/ids.ts";
import { chooseKey, isFresh, newestKey } from "./choose.ts";
import { rotate } from "./rotate.ts";

/** Returns nothing if every key that keeps the newcomers out might reach someone who has lost the right. */
export function chooseEditKey(replica: Replica, target: Claim, day: number | undefined): Hint | undefined {
  const { membership } = replica.projection;
  const { group } = target;
  const newcomers = new Set(newcomersSince(replica, target));
  if (newcomers.size === 0) return chooseKey(replica, group, "content", { day });

  const readers = membership.readers(group);
  const fits = (key: KeyOrigin) =>
    readers.every((peer) => membership.isEntitled(peer, key) !== newcomers.has(peer)) &&
    membership.shutsOutOutsiders(key, replica.me.peer);
  const newest = () => newestKey(replica, { group, kind: "content", day }, fits);
  const held = newest();
  if (held && isFresh(replica, held, "content", { day })) return held;
  const earlier = earlierClaims(replica, target).find((claim) => fits(contentKeyAt(claim)));
  if (!earlier) return undefined;
  rotate(replica, group, ["content"], day, earlier);
  return newest();
}

/** The devices that read the group now, and have no right to this event. */
export function newcomersSince({ projection: { membership } }: Replica, event: Claim): PeerId[] {
  if (membership.group(event.group)?.history !== "none") return [];
  return membership.readers(event.group).filter((peer) => !membership.isEntitled(peer, contentKeyAt(event)));
}

const contentKeyAt = (claim: Claim): KeyOrigin => ({ ...claimOf(claim), kind: "content" });

/** The heads of the target and of the group's keys. Today's heads of `main` count in its later devices and removals. */
function earlierClaims(replica: Replica, target: Claim): Claim[] {
  const { group, parentHeads } = positionIn(replica, target.group);
  const positions = [target, ...replica.projection.keyring.announcedIn(group)];
  const distinct = new Map(positions.map(({ heads }) => [heads.join(), heads]));
  return [...distinct.values()].map((heads) => ({ group, heads, parentHeads, author: replica.me.peer }));
}
