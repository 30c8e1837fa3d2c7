/** `export`. */
import { once } from "node:events";
import { type Command, InvalidArgumentError } from "commander";
import { EXPORT_WRITE_CHARACTERS } from "../../limits.ts";
import type { Context } from "../context.ts";
import { define, type FilterFlags, withFilters } from "../define.ts";
import { counted } from "../format.ts";
import { overwriteOption, writeOutputFile } from "../output-file.ts";
import { withProgress } from "../progress.ts";
import { escapeUnsafe, out } from "../terminal.ts";
import { duration } from "../values.ts";

interface ExportFlags extends FilterFlags {
  since?: number;
  until?: number;
  overwrite?: boolean;
}

export function registerExport(program: Command, context: Context): void {
  const summary = "write the events that this device can read as JSON Lines, unencrypted";
  withFilters(define(program, "export [file]", summary, "export team.jsonl", "export --author bob --since 7d"))
    .option("--since <time>", "only from then on: a date such as 2030-01-31, or a duration ago", time)
    .option("--until <time>", "only before then", time)
    .addOption(overwriteOption())
    .action((file: string | undefined, flags: ExportFlags) => exportEvents(context, file, flags));
}

async function exportEvents(
  context: Context,
  file = "-",
  { overwrite = false, ...filter }: ExportFlags,
): Promise<void> {
  const { api } = await context.network();
  let events = 0;

  /** The stream gives the stored events at the pace of its reader, and then says `ready`. */
  async function* lines(onLine: () => void): AsyncIterable<string> {
    const done = new AbortController();
    try {
      for await (const { name, data } of await api.stream("/stream", filter, done.signal)) {
        if (name === "ready") return;
        if (name !== "event") continue;
        events++;
        onLine();
        yield `${escapeUnsafe(JSON.stringify(data))}\n`;
      }
    } finally {
      done.abort();
    }
  }

  if (file === "-") return toStandardOutput(joined(lines(() => {})));
  const { count } = await api.get<{ count: number }>("/events/count", filter);
  await withProgress((progress) => {
    const onProgress = progress.of("Exporting");
    return writeOutputFile(file, overwrite, () => joined(lines(() => onProgress(events / Math.max(count, events)))));
  });
  context.show({ file, events }, `Wrote ${counted(events, "event")} to ${file}. It is not encrypted.`);
}

/** Saves a write for each line. */
async function* joined(lines: AsyncIterable<string>): AsyncIterable<string> {
  let text = "";
  for await (const line of lines) {
    text += line;
    if (text.length < EXPORT_WRITE_CHARACTERS) continue;
    yield text;
    text = "";
  }
  yield text;
}

async function toStandardOutput(pieces: AsyncIterable<string>): Promise<void> {
  for await (const piece of pieces) {
    if (out.closed.aborted) return;
    // `out` hears of a failure too, and sets the exit code.
    if (!process.stdout.write(piece)) await once(process.stdout, "drain", { signal: out.closed }).catch(() => {});
  }
}

/** Unix milliseconds. A date or time with no zone is local, as `log` shows them. */
function time(text: string): number {
  if (/^[\d.]+[a-z]+$/.test(text)) return Date.now() - duration(text);
  const [, day, clock = "00:00"] = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d\S*))?$/.exec(text) ?? [];
  const ms = Date.parse(`${day}T${clock}`);
  // `Date` would take 30 February for a day in March.
  if (day && !Number.isNaN(ms) && new Date(day).toISOString().startsWith(day)) return ms;
  throw new InvalidArgumentError("Give a date such as 2030-01-31 or 2030-01-31T09:00, or a duration such as 7d.");
}
