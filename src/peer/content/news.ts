import type { Replica } from "../../pipeline/replica.ts";
import type { ContentFilter, ContentRow } from "../../store/content.ts";
import type { Target } from "../../store/tombstones.ts";
import type { News } from "../api.ts";
import type { Reader } from "./reader.ts";

/** What an arrival means to a follower with this filter. An edit or delete may mean nothing: its target decides. */
export function newsOf(replica: Replica, reader: Reader, row: ContentRow, filter: ContentFilter): News | undefined {
  const { type, event } = replica.open(row.bytes);
  const edited = type.amends?.(event).target;
  if (edited) {
    const [target] = reader.withId(edited.id, { ...filter, throughSeq: row.seq });
    const view = target && reader.view(target);
    return view?.edited_at === undefined ? undefined : { kind: "edit", data: view };
  }
  const erasure = type.erases?.(event);
  if (!erasure || !("target" in erasure)) return { kind: "event", data: reader.view(row, event) };
  const { id, group } = erasure.target;
  const isGone = reader.withId(id, { nowMs: filter.nowMs }).length === 0;
  return isGone && mayHavePassed(erasure.target, filter) ? { kind: "delete", data: { id, group } } : undefined;
}

/** A deleted event's tags and time are gone with it. */
const mayHavePassed = (target: Target, { group, type, authors }: ContentFilter): boolean =>
  (group ?? target.group) === target.group &&
  (type ?? target.type) === target.type &&
  (authors?.includes(target.author) ?? true);
