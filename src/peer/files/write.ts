import { required } from "../../errors.ts";
import { chooseKey } from "../../keys/choose.ts";
import type { Draft } from "../../pipeline/envelopes.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { write } from "../../pipeline/runner.ts";
import type { EventId, GroupId } from "../../wire/ids.ts";
import { dayOf } from "../../wire/record.ts";
import { requireRight, requireRoom } from "../requirements.ts";
import { lifetimeOf } from "../slots/reading.ts";
import { requireReady } from "../standing.ts";

export function requireMayWrite(replica: Replica, group: GroupId, type: string): void {
  requireReady(replica);
  requireRoom(replica);
  requireRight(replica, group, { kind: "content", type });
}

/** When an event that is written now expires. With no `ttlMs` the group's lifetime decides, and null means never. */
export function expiryOf(replica: Replica, group: GroupId, ttlMs = lifetimeOf(replica, group)): number | null {
  return ttlMs ? replica.clock.wallMs() + ttlMs : null;
}

/** Writes one content event of a type that apps cannot write themselves. */
export function writeOne<Payload>(replica: Replica, group: GroupId, draft: Omit<Draft<Payload>, "key">): EventId {
  requireMayWrite(replica, group, draft.type.type);
  return replica.transact(() => {
    const key = chooseKey(replica, group, "content", { day: dayOf(draft.expiresAt ?? null) });
    return required(write(replica, [{ ...draft, key }])[0], "the id of a new event");
  });
}
