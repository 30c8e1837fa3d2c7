import type { Claim } from "../auth/types.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { required } from "../errors.ts";
import { groupKey } from "../events/group-key.ts";
import { originTag } from "../events/keyring.ts";
import { sealKeys } from "../events/sealed-keys.ts";
import { key } from "../events/types/key.ts";
import { SEALS_PER_KEY_EVENT_MAX } from "../limits.ts";
import { keepKeys } from "../pipeline/reflect.ts";
import type { Replica } from "../pipeline/replica.ts";
import { positionIn, write } from "../pipeline/runner.ts";
import type { GroupId, Hint, PeerId } from "../wire/ids.ts";
import { endOfDay } from "../wire/record.ts";

export type RotatingKind = "roster" | "content";
export const ROTATING_KINDS: readonly RotatingKind[] = ["roster", "content"];

export const controlKey = ({ projection }: Replica, group: GroupId): Hint =>
  required(projection.keyring.control(group), "the control key of a group that we know").hint;

/** Whether we give a device any key of a group. We do not if it is held, or if it or we are behind the rules. */
export function isGivenKeys({ projection: { membership, rules } }: Replica, peer: PeerId, group: GroupId): boolean {
  const isCurrent = !rules.areAboveOurs && !rules.isLeftBehind(peer);
  return isCurrent && membership.reads(peer, group) && !membership.departures.isHeld(peer, group);
}

/**
 * Makes new keys and seals them to the group's readers. One that has no prekey yet gets them by repair. Content keys that
 * are made at an `earlier` position go only to the readers with a right to the keys of that time.
 */
export function rotate(replica: Replica, group: GroupId, kinds = ROTATING_KINDS, day?: number, earlier?: Claim): void {
  const { membership, prekeys } = replica.projection;
  const made = kinds.map((kind) => ({
    ...groupKey(replica.crypto, { group, kind, day, secret: replica.random(KEY_BYTES) }),
    kind,
  }));
  const seals = membership.readers(group).flatMap((peer) => {
    if (earlier && !membership.isEntitled(peer, { ...earlier, kind: "content" })) return [];
    const recipient = peer !== replica.me.peer && isGivenKeys(replica, peer, group) && prekeys.get(peer);
    return (recipient && sealKeys(replica, recipient, made)) || [];
  });
  replica.transact(() => {
    const claim = earlier ?? { ...positionIn(replica, group), author: replica.me.peer };
    const keys = made.map((each) => ({
      hint: each.hint,
      kind: each.kind,
      tag: originTag(replica.crypto, each, claim),
    }));
    keepKeys(replica, made);
    do {
      const payload = { day: day ?? null, keys, seals: seals.splice(0, SEALS_PER_KEY_EVENT_MAX) };
      write(replica, [
        { type: key, key: controlKey(replica, group), payload, expiresAt: endOfDay(day), position: claim },
      ]);
    } while (seals.length > 0);
  });
}
