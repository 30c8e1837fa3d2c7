/** `search`. */
import type { Command } from "commander";
import { EVENTS_PER_CALL_MAX, LOG_EVENTS_DEFAULT } from "../../limits.ts";
import type { Events } from "../../peer/api.ts";
import type { Context } from "../context.ts";
import { define, type FilterFlags, withFilters } from "../define.ts";
import { eventPrinter } from "../event-printer.ts";
import { counted } from "../format.ts";
import { dim, err, out, styled } from "../terminal.ts";
import { positiveInteger } from "../values.ts";

interface SearchFlags extends FilterFlags {
  limit: number;
  ids?: boolean;
}

type Page = ReturnType<Events["list"]>;

export function registerSearch(program: Command, context: Context): void {
  const summary = "show the latest events that have all these words";
  withFilters(define(program, "search <words...>", summary, "search wifi password", "search invoice --author bob"))
    .option("-n, --limit <n>", "how many", positiveInteger, LOG_EVENTS_DEFAULT)
    .option("--ids", "show each event's id, as edit and delete take it")
    .action((words: string[], flags: SearchFlags) => search(context, words.join(" "), flags));
}

async function search(context: Context, q: string, { limit, ids = false, ...filter }: SearchFlags): Promise<void> {
  const { network, api } = await context.network();
  let found: Page = { events: [], next: null };
  do {
    const size = Math.min(limit - found.events.length, EVENTS_PER_CALL_MAX);
    const query = { ...filter, q, order: "newest", after: found.next ?? undefined, limit: size };
    const page = await api.get<Page>("/events", query);
    found = { ...found, ...page, events: [...found.events, ...page.events] };
  } while (found.next !== null && found.events.length < limit);
  if (context.flags.json) return out.json(found);

  const print = eventPrinter(api, network.id, ids);
  for (const event of found.events.toReversed()) await print(event);
  if (found.events.length === 0) err.line(dim("Nothing found. Only whole words match."));
  if (found.next !== null) err.line(dim("There are older ones too. Add words, or raise --limit."));
  if (found.unsearched) {
    const left = counted(found.unsearched, "event");
    err.line(styled("yellow", `The index is being built, so this leaves out ${left}. Try again shortly.`));
  }
}
