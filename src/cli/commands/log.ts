/** `log`. */

import { type Command, Option } from "commander";
import { EVENTS_PER_CALL_MAX, LOG_EVENTS_DEFAULT } from "../../limits.ts";
import type { EventView } from "../../peer/views.ts";
import type { Client, Query } from "../client.ts";
import type { Context } from "../context.ts";
import { define, type FilterFlags, withFilters } from "../define.ts";
import { eventPrinter, type Shown } from "../event-printer.ts";
import { shortId } from "../format.ts";
import { dim, err, out } from "../terminal.ts";
import { positiveInteger } from "../values.ts";

interface LogFlags extends FilterFlags {
  limit: number;
  follow?: boolean;
  hidden?: boolean;
  ids?: boolean;
}

export function registerLog(program: Command, context: Context): void {
  withFilters(
    define(program, "log", "show the latest messages and other events", "log --follow", "log --group @bob --limit 10"),
  )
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
