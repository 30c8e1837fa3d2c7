/** Writes, edits and deletes content. */
import type { z } from "zod";
import { Cache } from "../../auth/cache.ts";
import { SealsyncError } from "../../errors.ts";
import type { Event } from "../../events/define.ts";
import { content } from "../../events/types/content.ts";
import { deletion } from "../../events/types/delete.ts";
import { edit } from "../../events/types/edit.ts";
import { chooseKey } from "../../keys/choose.ts";
import { chooseEditKey, newcomersSince } from "../../keys/edit-key.ts";
import { announceRetired } from "../../keys/retire.ts";
import { REPLACED_PER_EDIT_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { write } from "../../pipeline/runner.ts";
import type { EventId, GroupId, Hint } from "../../wire/ids.ts";
import { dayOf } from "../../wire/record.ts";
import type { writeInput } from "../inputs.ts";
import { requireRight, requireRoom, requireUnreserved } from "../requirements.ts";
import type { Roster } from "../roster.ts";
import { lifetimeOf } from "../slots/reading.ts";
import { requireReady } from "../standing.ts";
import { writeAuth } from "../writes.ts";
import type { Reader } from "./reader.ts";

export type NewEvent = z.output<typeof writeInput>["events"][number];

export function writeContent(replica: Replica, roster: Roster, events: NewEvent[]): EventId[] {
  requireReady(replica);
  const now = replica.clock.wallMs();
  // The events of one call mostly share their group, type and key.
  const places = new Cache<{ group: GroupId; lifetimeMs: number | null }>();
  const keys = new Cache<{ key: Hint }>();
  const placeOf = ({ type, group: reference }: NewEvent) =>
    places.get(`${type.length} ${type}${reference ?? ""}`, () => {
      const group = groupToWriteIn(replica, roster, type, reference);
      return { group, lifetimeMs: lifetimeOf(replica, group) };
    });
  return replica.transact(() => {
    requireRoom(replica);
    const placed = events.map((event) => ({ event, place: placeOf(event) }));
    const drafts = placed.map(({ event, place: { group, lifetimeMs } }) => {
      const ttlMs = event.ttl_ms === undefined ? lifetimeMs : event.ttl_ms;
      const expiresAt = ttlMs ? now + ttlMs : null;
      const need = { events: events.length, day: dayOf(expiresAt) };
      const { key } = keys.get(group + need.day, () => ({ key: chooseKey(replica, group, "content", need) }));
      const { type, data, tags, causation, correlation, payload_version: payloadVersion } = event;
      return { type: content(type), key, payload: { data }, tags, expiresAt, causation, correlation, payloadVersion };
    });
    return write(replica, drafts);
  });
}

/** Throws unless we may write an event of this type there. */
export function groupToWriteIn(replica: Replica, roster: Roster, type: string, reference?: string): GroupId {
  const group = roster.findGroup(reference);
  requireUnreserved(type);
  requireRight(replica, group, { kind: "content", type });
  return group;
}

interface Revision {
  data: unknown;
  version: number;
  /** Whether those who have no right to the event may be able to open the edit, if that cannot be prevented. */
  mayReveal: boolean;
}

/** An edit expires with its target. */
export function editContent(replica: Replica, reader: Reader, event: Event, revision: Revision): void {
  const { data, version, mayReveal } = revision;
  const { group, expiresAt } = event;
  const target = aimAt(replica, event, "U");
  requireRoom(replica);
  // Those with the highest ids would win over ours.
  const replaces = reader
    .currentEdits(event)
    .map(({ id }) => id)
    .slice(-REPLACED_PER_EDIT_MAX);
  replica.transact(() => {
    const day = dayOf(expiresAt);
    const key =
      chooseEditKey(replica, event, day) ??
      (mayReveal ? chooseKey(replica, group, "content", { day }) : refuseToReveal(replica, event));
    const payload = { target, replaces, json: { data }, version };
    write(replica, [{ type: edit, key, expiresAt, payload }]);
  });
}

function refuseToReveal(replica: Replica, event: Event): never {
  const { membership } = replica.projection;
  const { size } = new Set(newcomersSince(replica, event).map((peer) => membership.userOf(peer)));
  const newcomers = size === 1 ? "1 member" : `${size} members`;
  throw new SealsyncError(
    "conflict",
    `This group keeps no history, but ${newcomers} who came in after this event could open the edited text. To go ahead, set reveal, or run: sealsync edit --reveal`,
  );
}

export function deleteContent(replica: Replica, event: Event): void {
  const target = aimAt(replica, event, "D");
  replica.transact(() => {
    writeAuth(replica, event.group, deletion, { target });
    announceRetired(replica);
  });
}

function aimAt(replica: Replica, { id, author, type, group }: Event, op: "U" | "D") {
  requireReady(replica);
  const own = replica.projection.membership.userOf(author) === replica.me.user;
  requireRight(replica, group, { kind: "content", type, op, own });
  return { id, author, type };
}
