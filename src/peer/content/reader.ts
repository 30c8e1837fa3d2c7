/** Finds content in the store, and shows it as it stands after its edits. */
import { toHex } from "../../crypto/bytes.ts";
import { SealsyncError } from "../../errors.ts";
import type { Event, PayloadOf } from "../../events/define.ts";
import type { Json } from "../../events/json.ts";
import type { edit } from "../../events/types/edit.ts";
import { share } from "../../events/types/share.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { ContentFilter, ContentRow } from "../../store/content.ts";
import type { StoredEdit } from "../../store/edits.ts";
import { isShare, shareData } from "../files/shared.ts";
import type { Roster } from "../roster.ts";
import type { EventView } from "../views.ts";
import { withId } from "./lookup.ts";

export class Reader {
  readonly #replica: Replica;
  readonly #roster: Roster;

  constructor(replica: Replica, roster: Roster) {
    this.#replica = replica;
    this.#roster = roster;
  }

  open({ bytes, id }: ContentRow): Event {
    return this.#replica.open(bytes, id).event;
  }

  view(row: ContentRow, event = this.open(row)): EventView {
    const edited = row.isEdited ? this.#latestEdit(event) : undefined;
    return {
      id: event.id,
      type: event.type,
      data: isShare(event)
        ? shareData(this.#replica, this.#roster, event)
        : (edited?.payload.json ?? (event.payload as Json)).data,
      group: event.group,
      author: this.#roster.author(event.author),
      created_at: event.createdAt,
      clock: event.clock,
      tags: [...event.tags],
      payload_version: edited?.payload.version ?? event.payloadVersion,
      ...(event.causation !== null && { causation: event.causation }),
      ...(event.correlation !== null && { correlation: event.correlation }),
      ...(event.expiresAt !== null && { expires_at: event.expiresAt }),
      ...(edited && { edited_at: edited.createdAt }),
    };
  }

  /** The events that pass the filter and whose ids start with these digits. */
  withId(digits: string, filter: ContentFilter): ContentRow[] {
    return withId(this.#replica.store, digits, filter);
  }

  /** The event that a person means by an id, or by its first 8 digits or more. */
  find(reference: string, { isHidden = false } = {}): ContentRow | undefined {
    return onlyEvent(this.withId(digitsOf(reference), { nowMs: this.#replica.clock.wallMs(), isHidden }));
  }

  /** The same, for a caller that cannot do without it. */
  get(reference: string): ContentRow {
    return this.find(reference) ?? unknownEvent(reference);
  }

  /**
   * The edits that count and that no other replaces, the lowest id first. One that does not expire with its target is
   * passed over: it would change the event back, at a moment that no follower is told of.
   */
  currentEdits(target: Event): StoredEdit[] {
    const edits = this.#replica.store.edits
      .of(target, this.#replica.clock.wallMs())
      .filter(({ isShown, expiresAt }) => isShown && expiresAt === target.expiresAt);
    const replaced = new Set(edits.flatMap(({ replaces }) => replaces));
    return edits.filter(({ id }) => !replaced.has(id)).sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  #latestEdit(target: Event): Event<PayloadOf<typeof edit>> | undefined {
    const latest = this.currentEdits(target).at(-1);
    const replica = this.#replica;
    return latest && (replica.open(replica.store.records.bySeq(latest.record)).event as Event<PayloadOf<typeof edit>>);
  }
}

export function digitsOf(reference: string): string {
  if (/^[0-9a-f]{8,64}$/i.test(reference)) return reference.toLowerCase();
  throw new SealsyncError("bad_input", "An event's id has 64 hexadecimal digits. Its first 8 or more will do.");
}

/** Refuses to choose among events whose ids start alike. */
export function onlyEvent<Row extends { id: Uint8Array }>([row, other]: Row[]): Row | undefined {
  if (!other || !row) return row;
  throw new SealsyncError(
    "ambiguous_name",
    `More than one event starts so. Say which: ${toHex(row.id)}, ${toHex(other.id)}.`,
  );
}

export function unknownEvent(reference: string): never {
  throw new SealsyncError(
    "unknown_event",
    `There is no event ${reference} here. It may be deleted, expired or not synced yet.`,
  );
}

/** About the size of a view, if that is its own record's. An edit or a share puts another's data in its place. */
export const sizeIfPlain = (row: ContentRow, { type }: EventView): number | undefined =>
  row.isEdited || type === share.type ? undefined : row.bytes.length;
