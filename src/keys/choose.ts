import { required } from "../errors.ts";
import type { Announcement } from "../events/keyring.ts";
import { EVENTS_PER_KEY_MAX, KEY_USE_MS_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { GroupId, Hint } from "../wire/ids.ts";
import { ROTATING_KINDS, type RotatingKind, rotate } from "./rotate.ts";

/** What a write needs of its key: room for so many events, and the day on which they expire, if they do. */
export interface Need {
  events?: number;
  day?: number;
}

/** The key to write under now. It is made first if none is both safe and fresh. */
export function chooseKey(replica: Replica, group: GroupId, kind: RotatingKind, need: Need = {}): Hint {
  const current = (each: RotatingKind) => currentKey(replica, group, each, need);
  const hint = current(kind);
  if (hint) return hint;
  // After a removal both kinds are due, and one seal carries them both.
  rotate(replica, group, need.day ? [kind] : ROTATING_KINDS.filter((each) => !current(each)), need.day);
  return required(current(kind), "the key that was just made");
}

/** Replaces at once whichever of a group's keys someone who has lost the right may hold. */
export function rotateUnsafeKeys(replica: Replica, group: GroupId): void {
  const unsafe = ROTATING_KINDS.filter((kind) => !newestSafeKey(replica, group, kind));
  if (unsafe.length > 0) rotate(replica, group, unsafe);
}

function currentKey(replica: Replica, group: GroupId, kind: RotatingKind, need: Need): Hint | undefined {
  const hint = newestSafeKey(replica, group, kind, need.day);
  return hint && isFresh(replica, hint, kind, need) ? hint : undefined;
}

export function isFresh({ store, clock }: Replica, hint: Hint, kind: RotatingKind, { events = 1 }: Need): boolean {
  if (kind === "content" && store.dirtyKeys.of(hint)) return false;
  const use = store.keyUse.of(hint);
  if (!use) return true;
  // A clock that was put back must not keep a key in use for longer.
  const isOld = Math.abs(clock.wallMs() - use.firstUsedAt) >= KEY_USE_MS_MAX;
  return !isOld && use.events + events <= EVENTS_PER_KEY_MAX;
}

function newestSafeKey(replica: Replica, group: GroupId, kind: RotatingKind, day?: number): Hint | undefined {
  return newestKey(replica, { group, kind, day }, (origin) =>
    replica.projection.membership.isSafe(origin, replica.me.peer),
  );
}

/**
 * The newest key that we hold, and whose true announcements all pass. Any holder can announce a key again, at heads after
 * a removal, and the removed member still has it. So no announcement makes up for another, in whatever order they came.
 */
export function newestKey(
  { projection: { keyring } }: Replica,
  { group, kind, day }: Pick<Announcement, "group" | "kind" | "day">,
  passes: (origin: Announcement) => boolean,
): Hint | undefined {
  return keyring.announcedIn(group).findLast((announced) => {
    if (announced.kind !== kind || announced.day !== day) return false;
    const origins = keyring.originsOf(announced.hint);
    return origins.includes(announced) && origins.every(passes);
  })?.hint;
}
