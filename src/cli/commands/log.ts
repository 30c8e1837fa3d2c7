/** `log`. */

import { type Command, Option } from "commander";
import { LOG_EVENTS_DEFAULT } from "../../limits.ts";
import type { EventView } from "../../peer/views.ts";
import type { Context } from "../context.ts";
import { define, type FilterFlags, withFilters } from "../define.ts";
import { eventPrinter, latest, type Shown } from "../event-printer.ts";
import { shortId } from "../format.ts";
import { dim, err, out, styled } from "../terminal.ts";
import { positiveInteger } from "../values.ts";
import { foldedLine, registerLate } from "./late.ts";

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
  registerLate(program, context);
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
  const late = !hidden && !context.flags.json && network.records.late > 0;
  const folded = late && (await foldedLine(context, api, filter.group));
  if (folded) err.line(styled("yellow", folded));

  const printed = new Set(events.map(({ id }) => id));
  for await (const { name, data } of live ?? []) {
    const event = data as EventView;
    if (name === "edit" || (name === "event" && !printed.delete(event.id))) await print(event);
    else if (name === "delete" && context.flags.json) out.json({ ...event, deleted: true });
    else if (name === "delete")
      out.line(dim(`${shortId(event.id)} ${"hidden" in event ? "no longer counts" : "was deleted"}.`));
  }
}
