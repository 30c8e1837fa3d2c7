/** Events as people read them. */
import { EVENTS_PER_CALL_MAX } from "../limits.ts";
import type { FileData, ShareData } from "../peer/files/api.ts";
import type { EventView, GroupView } from "../peer/views.ts";
import type { Client, Query } from "./client.ts";
import { dateAndTime, shortId, sizeOf } from "./format.ts";
import { bold, dim, out, styled, type Text } from "./terminal.ts";

/** A hidden event comes with the reason. */
export type Shown = EventView & { reason?: string };

/** The last `limit` events, oldest first. */
export async function latest(api: Client, route: string, filter: Query, limit: number): Promise<Shown[]> {
  const events: Shown[] = [];
  let after: string | undefined;
  do {
    const page = { order: "newest", after, limit: Math.min(limit - events.length, EVENTS_PER_CALL_MAX) };
    const reply = await api.get<{ events: Shown[]; next: string | null }>(route, { ...filter, ...page });
    events.push(...reply.events);
    after = reply.next ?? undefined;
  } while (after !== undefined && events.length < limit);
  return events.reverse();
}

/** Looks the names of groups up as they come, since we may be added to one while following. */
export function eventPrinter(api: Client, main: string, showsIds: boolean): (event: Shown) => Promise<void> {
  const groupNames = new Map<string, string>();
  return async (event) => {
    if (event.group !== main && !groupNames.has(event.group)) {
      groupNames.set(event.group, shortId(event.group));
      for (const { id, name } of (await api.get<{ groups: GroupView[] }>("/groups")).groups) groupNames.set(id, name);
    }
    printEvent(event, event.group === main ? undefined : groupNames.get(event.group), showsIds);
  };
}

/** Further lines are marked, so that a message cannot pass for another's. */
function printEvent(event: Shown, group: string | undefined, showsId: boolean): void {
  const time = dateAndTime(event.created_at) + (showsId ? `  ${shortId(event.id)}` : "");
  const margin = " ".repeat(time.length + 2);
  const text = textOf(event);
  const [first = "", ...rest] = text?.replaceAll("\t", "    ").split(/\r?\n/) ?? [
    describeAttachment(event) ?? JSON.stringify(event.data),
  ];
  const place: Text[] = group === undefined ? [] : [styled("cyan", `[${group}] `)];
  const kind: Text[] = text === undefined ? [dim(`(${event.type}) `)] : [];
  out.line(dim(time), "  ", ...place, bold(event.author.label), ": ", ...kind, first);
  for (const line of rest) out.line(margin, dim("| "), line);
  if (event.edited_at !== undefined) out.line(margin, dim(`edited ${dateAndTime(event.edited_at)}`));
  if (event.expires_at !== undefined) out.line(margin, dim(`expires ${dateAndTime(event.expires_at)}`));
  if (event.tags.length > 0) out.line(margin, dim(`tags: ${event.tags.join(", ")}`));
  if (event.reason) out.line(margin, styled("yellow", `hidden: ${event.reason}`));
}

function textOf({ type, data }: Pick<EventView, "type" | "data">): string | undefined {
  const text = type === "message" && typeof data === "object" && data !== null && "text" in data && data.text;
  return typeof text === "string" ? text : undefined;
}

/** A line for the log, or nothing for an event of any other type. What its author chose comes last, and quoted. */
function describeAttachment({ id, type, data }: Pick<EventView, "id" | "type" | "data">): string | undefined {
  if (type === "file")
    return `${shortId(id)}, ${sizeOf((data as FileData).size)}, ${JSON.stringify((data as FileData).name)}`;
  if (type !== "share") return undefined;
  const { event } = data as ShareData;
  if (!event) return "deleted, expired or not here yet";
  const text = textOf(event);
  return `${event.author.label}'s ${event.type}: ${describeAttachment({ ...event, id }) ?? JSON.stringify(text ?? event.data)}`;
}
