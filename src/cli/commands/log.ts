/** `log`. */

import { type Command, Option } from "commander";
import { EVENTS_PER_CALL_MAX, LOG_EVENTS_DEFAULT } from "../../limits.ts";
import type { EventView, GroupView } from "../../peer/views.ts";
import { describeAttachment } from "../attachment.ts";
import type { Client, Query } from "../client.ts";
import type { Context } from "../context.ts";
import { define, groupOption } from "../define.ts";
import { dateAndTime, shortId } from "../format.ts";
import { bold, dim, err, out, styled, type Text } from "../terminal.ts";
import { positiveInteger } from "../values.ts";

interface LogFlags {
  group?: string;
  author?: string;
  type?: string;
  tag?: string;
  limit: number;
  follow?: boolean;
  hidden?: boolean;
  ids?: boolean;
}

type Shown = EventView & { reason?: string };

export function registerLog(program: Command, context: Context): void {
  define(program, "log", "show the latest messages and other events", "log --follow", "log --group @bob --limit 10")
    .addOption(groupOption("only this group; main is the network itself, and @USER a direct conversation"))
    .option("--author <user>", "only this user's")
    .option("--type <type>", "only events of this type")
    .option("--tag <tag>", "only events with this tag")
    .option("-n, --limit <n>", "how many", positiveInteger, LOG_EVENTS_DEFAULT)
    .option("--ids", "show each event's id, as edit and delete take it")
    .option("-f, --follow", "go on showing new ones; with --json, one event to a line")
    .addOption(new Option("--hidden", "show content that does not count, with the reason").conflicts("follow"))
    .action((flags: LogFlags) => log(context, flags));
}

async function log(context: Context, { limit, follow, hidden, ids, ...filter }: LogFlags): Promise<void> {
  const { network, api } = await context.network();
  // Opened first, so that nothing falls between the stored events and the new ones.
  const live = follow ? await api.stream("/stream", { ...filter, live: true }, out.closed) : undefined;
  const events = await latest(api, hidden ? "/events/hidden" : "/events", filter, limit);
  if (context.flags.json && !live) return out.json({ events, next: null });

  const print = context.flags.json ? (event: Shown) => out.json(event) : eventPrinter(api, network.id, ids === true);
  for (const event of events) await print(event);
  if (events.length === 0 && !context.flags.json) err.line(dim(hidden ? "Nothing is hidden." : "Nothing here yet."));

  const printed = new Set(events.map(({ id }) => id));
  for await (const { name, data } of live ?? []) {
    const event = data as EventView;
    if (name === "edit" || (name === "event" && !printed.delete(event.id))) await print(event);
    else if (name === "delete" && context.flags.json) out.json({ ...event, deleted: true });
    else if (name === "delete")
      out.line(dim(`${shortId(event.id)} ${"hidden" in event ? "no longer counts" : "was deleted"}.`));
  }
}

/** The last `limit` events, oldest first. */
async function latest(api: Client, route: string, filter: Query, limit: number): Promise<Shown[]> {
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

function textOf({ type, data }: EventView): string | undefined {
  const text = type === "message" && typeof data === "object" && data !== null && "text" in data && data.text;
  return typeof text === "string" ? text : undefined;
}
