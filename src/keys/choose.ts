import { required } from "../errors.ts";
import type { Announcement } from "../events/keyring.ts";
import { EVENTS_PER_KEY_MAX, KEY_USE_MS_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { GroupId, Hint } from "../wire/ids.ts";
import { ROTATING_KINDS, type RotatingKind, rotate } from "./rotate.ts";

/** The key under which to write `events` more events now. It is made first if none is both safe and fresh. */
export function chooseKey(replica: Replica, group: GroupId, kind: RotatingKind, events = 1): Hint {
  const current = (each: RotatingKind) => currentKey(replica, group, each, events);
  const hint = current(kind);
  if (hint) return hint;
  // After a removal both kinds are due, and one seal carries them both.
  rotate(
    replica,
    group,
    ROTATING_KINDS.filter((each) => !current(each)),
  );
  return required(current(kind), "the key that was just made");
}

/** Replaces at once whichever of a group's keys someone who has lost the right may hold. */
export function rotateUnsafeKeys(replica: Replica, group: GroupId): void {
  const unsafe = ROTATING_KINDS.filter((kind) => !newestSafeKey(replica, group, kind));
  if (unsafe.length > 0) rotate(replica, group, unsafe);
}

function currentKey(replica: Replica, group: GroupId, kind: RotatingKind, events: number): Hint | undefined {
  const hint = newestSafeKey(replica, group, kind);
  const use = hint && replica.store.keyUse.of(hint);
  if (!use) return hint;
  // A clock that was put back must not keep a key in use for longer.
  const isOld = Math.abs(replica.clock.wallMs() - use.firstUsedAt) >= KEY_USE_MS_MAX;
  return isOld || use.events + events > EVENTS_PER_KEY_MAX ? undefined : hint;
}

function newestSafeKey({ projection }: Replica, group: GroupId, kind: RotatingKind): Hint | undefined {
  const { keyring, membership } = projection;
  const isTrue = (announced: Announcement) =>
    announced.kind === kind && keyring.originsOf(announced.hint).includes(announced);
  return keyring.announcedIn(group).findLast((announced) => isTrue(announced) && membership.isSafe(announced))?.hint;
}
