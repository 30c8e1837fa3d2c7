/** The writes that several parts of a peer share. */
import { OUTSIDER } from "../auth/manifest.ts";
import type { Action, Change, Refusal } from "../auth/types.ts";
import { fromHex } from "../crypto/bytes.ts";
import { required } from "../errors.ts";
import type { EventType } from "../events/define.ts";
import { name as nameEvent } from "../events/types/name.ts";
import { chooseKey } from "../keys/choose.ts";
import { controlKey } from "../keys/rotate.ts";
import type { Replica } from "../pipeline/replica.ts";
import { positionIn, write } from "../pipeline/runner.ts";
import type { EventId, GroupId, UserId } from "../wire/ids.ts";

/** Writes one event of the `auth` lane, under whichever of the group's keys its type calls for. */
export function writeAuth<Payload>(
  replica: Replica,
  group: GroupId,
  type: EventType<Payload>,
  payload: Payload,
  tags: readonly string[] = [],
): EventId {
  return replica.transact(() => {
    const key = type.key === "control" ? controlKey(replica, group) : chooseKey(replica, group, type.key);
    return required(write(replica, [{ type, key, payload, tags }])[0], "the id of a new event");
  });
}

export function writeName(replica: Replica, group: GroupId, subject: UserId | GroupId, name: string): void {
  writeAuth(replica, group, nameEvent, { subject: fromHex(subject), counter: 1, name });
}

export function moveOut({ projection }: Replica, group: GroupId, user: UserId): Change {
  const from = projection.membership.user(group, user)?.state ?? OUTSIDER;
  return { do: "move", user, from, to: OUTSIDER, preserve: false };
}

/** Why we may not do this now, or nothing if we may. */
export function refusalTo(replica: Replica, action: Action, group = replica.id): Refusal | undefined {
  const position = positionIn(replica, group);
  return replica.projection.membership.check({ ...position, id: replica.id, author: replica.me.peer, action });
}
