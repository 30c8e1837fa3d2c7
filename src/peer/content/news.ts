/** What an arrival or a change means to one follower. Each is told as things stand when it is read. */
import { OUTSIDER } from "../../auth/manifest.ts";
import type { Topic } from "../../auth/types.ts";
import type { Event } from "../../events/define.ts";
import { addressOf, type SlotEvent } from "../../pipeline/fill-slot.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { ChangeRow } from "../../store/changes.ts";
import type { ContentFilter, ContentRow } from "../../store/content.ts";
import type { Target } from "../../store/tombstones.ts";
import type { GroupId, PeerId, UserId } from "../../wire/ids.ts";
import type { EphemeralView } from "../ephemeral/api.ts";
import { isShare, openShared } from "../files/shared.ts";
import type { Roster } from "../roster.ts";
import type { SlotPlace, SlotView } from "../slots/api.ts";
import { placeOf, slotView, winnerOf } from "../slots/reading.ts";
import type { EventView } from "../views.ts";
import type { Reader } from "./reader.ts";

export interface MemberChangeView {
  group: string;
  user: { id: string; name: string; label: string };
  state: string;
  traits: string[];
  /** Whether the user reads the group. */
  member: boolean;
}

export type News =
  /** An `edit` has the event as it stands now. A share is edited when what it shows comes or goes. */
  | { kind: "event" | "edit"; data: EventView }
  /** May name an event that the follower never saw. A `hidden` one has stopped counting, and may come again. */
  | { kind: "delete"; data: { id: string; group: string; hidden?: true } }
  | { kind: "slot"; data: SlotView | (SlotPlace & { deleted: true }) }
  | { kind: "member"; data: MemberChangeView }
  | { kind: "ephemeral"; data: EphemeralView };

/** Whether a follower may be told of something. */
export type Screen = (group: GroupId, topic: Topic) => boolean;

export class Newsroom {
  readonly #replica: Replica;
  readonly #roster: Roster;
  readonly #reader: Reader;
  readonly #screen: Screen | undefined;

  /** A follower with a screen is told nothing but content and slots. */
  constructor(replica: Replica, roster: Roster, reader: Reader, screen?: Screen) {
    this.#replica = replica;
    this.#roster = roster;
    this.#reader = reader;
    this.#screen = screen;
  }

  /** An edit or delete may mean nothing: its target decides. */
  ofArrival(row: ContentRow, filter: ContentFilter): News | undefined {
    const { type, event } = this.#replica.open(row.bytes);
    const edited = type.amends?.(event).target;
    if (edited) {
      const view = this.#edited(edited, { ...filter, throughSeq: row.seq });
      return view?.edited_at === undefined ? undefined : { kind: "edit", data: view };
    }
    const erasure = type.erases?.(event);
    if (!erasure || !("target" in erasure)) {
      return this.#mayShow(event) ? { kind: "event", data: this.#reader.view(row, event) } : undefined;
    }
    const { id, group } = erasure.target;
    const isGone = this.#reader.withId(id, { nowMs: filter.nowMs }).length === 0;
    return isGone && this.#concerns(erasure.target, filter) ? { kind: "delete", data: { id, group } } : undefined;
  }

  ofChange({ seq, kind, group, subject, bytes }: ChangeRow, filter: ContentFilter): News | undefined {
    if ((filter.group ?? group) !== group) return undefined;
    if (kind === "hidden") return bytes ? this.#ofHidden(bytes, { ...filter, throughSeq: seq }) : undefined;
    if (kind === "share") {
      const view = this.#edited({ id: subject }, { ...filter, throughSeq: seq });
      return view && { kind: "edit", data: view };
    }
    if (narrowsBeyond(filter, ["group"])) return undefined;
    if (kind === "member") return this.#screen ? undefined : this.#ofMember(group, subject as UserId);
    return bytes ? this.#ofSlot(this.#replica.open(bytes).event as SlotEvent) : undefined;
  }

  wants({ group, type, author }: EphemeralView, filter: ContentFilter): boolean {
    if (this.#screen || narrowsBeyond(filter, ["group", "type", "authors"])) return false;
    return this.#concerns({ group: group as GroupId, type, author: author.peer as PeerId }, filter);
  }

  #ofHidden(bytes: Uint8Array, filter: ContentFilter): News | undefined {
    const { type, event } = this.#replica.open(bytes);
    const edited = type.amends?.(event).target;
    if (edited) {
      const view = this.#edited(edited, filter);
      return view && { kind: "edit", data: view };
    }
    const { id, group } = event;
    return this.#concerns(event, filter) ? { kind: "delete", data: { id, group, hidden: true } } : undefined;
  }

  #ofSlot(write: SlotEvent): News | undefined {
    const replica = this.#replica;
    const { group, payload } = write;
    if (this.#screen?.(group, { kind: "slot", scope: payload.scope, key: payload.key }) === false) return undefined;
    const { user } = replica.projection.membership.authorOf(write);
    const winner = winnerOf(replica, addressOf(replica, group, payload, user));
    const data = winner
      ? slotView(replica, this.#roster, winner)
      : { ...placeOf(replica, write), deleted: true as const };
    return { kind: "slot", data };
  }

  #ofMember(group: GroupId, id: UserId): News {
    const { me, projection } = this.#replica;
    const { state = OUTSIDER, traits = [], member = false } = projection.membership.user(group, id, me.user) ?? {};
    return { kind: "member", data: { group, user: { ...this.#roster.user(id) }, state, traits, member } };
  }

  #edited({ id }: { id: string }, filter: ContentFilter): EventView | undefined {
    const [row] = this.#reader.withId(id, filter);
    const event = row && this.#reader.open(row);
    return event && this.#mayShow(event) ? this.#reader.view(row, event) : undefined;
  }

  /** A deleted event's tags and time are gone with it, so only these can be held against a filter. */
  #concerns(target: Omit<Target, "id">, { group, type, authors }: ContentFilter): boolean {
    return (
      (group ?? target.group) === target.group &&
      (type ?? target.type) === target.type &&
      (authors?.includes(target.author) ?? true) &&
      this.#mayTell(target)
    );
  }

  /** A share passes on another type's data, which its own group must allow and, if we read it, the original's. */
  #mayShow(event: Event): boolean {
    if (!this.#mayTell(event)) return false;
    const shared = this.#screen && isShare(event) ? openShared(this.#replica, event)?.target : undefined;
    if (!shared) return true;
    const { projection, me } = this.#replica;
    const isOutsider = !projection.membership.reads(me.peer, shared.group);
    return this.#mayTell({ group: event.group, type: shared.type }) && (isOutsider || this.#mayTell(shared));
  }

  #mayTell({ group, type }: Pick<Target, "group" | "type">): boolean {
    return this.#screen?.(group, { kind: "content", type }) ?? true;
  }
}

/** Whether a filter asks for something that only stored events have. */
function narrowsBeyond({ nowMs: _, ...filter }: ContentFilter, fields: (keyof ContentFilter)[]): boolean {
  return Object.entries(filter).some(([field, value]) => value !== undefined && !fields.some((each) => each === field));
}
