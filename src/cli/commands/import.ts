/** `import`. The file is read twice: to check it and find how much of it is in already, and then to write the rest. */
import type { Command } from "commander";
import { SealsyncError } from "../../errors.ts";
import type { Comparison, Likeness } from "../../peer/content/imports.ts";
import type { Client } from "../client.ts";
import type { Context } from "../context.ts";
import { define, groupOption } from "../define.ts";
import { CommandError, EXIT_USAGE } from "../errors.ts";
import { counted } from "../format.ts";
import { type Batch, batchesOf } from "../json-lines.ts";
import { withProgress } from "../progress.ts";

interface ImportFlags {
  group?: string;
  asNew?: boolean;
}

/** The import that a file goes on with, and the positions of the events that are still to write. */
interface Rest {
  import: number;
  start: number;
  end: number;
  /** The files and shares of an export. */
  leftOut: number;
}

type OnProgress = (share: number) => void;

export function registerImport(program: Command, context: Context): void {
  const summary = "write the events in a JSON Lines file; run again, it adds only what is new";
  define(program, "import <file>", summary, "import notes.jsonl", "import team.jsonl --group main")
    .addOption(groupOption("into this group, whatever the lines say; main is the network itself"))
    .option("--as-new", "write every line, even if the file begins like one that was imported")
    .action((file: string, flags: ImportFlags) => importFile(context, file, flags));
}

async function importFile(context: Context, file: string, flags: ImportFlags): Promise<void> {
  const { api } = await context.network();
  const { events, written, leftOut } = await withProgress(async (progress) => {
    const rest = await survey(api, file, flags, progress.of("Checking"));
    return { ...rest, events: rest.end, written: await write(api, file, flags, rest, progress.of("Importing")) };
  });
  const skipped = events - written;
  const others = skipped > 0 ? ` Skipped ${skipped} that had been imported, were here already, or had expired.` : "";
  const files = leftOut > 0 ? ` Left out ${leftOut} of type file or share, since an export lacks their content.` : "";
  context.show(
    { file, written, skipped, left_out: leftOut },
    `Imported ${counted(written, "event")}.${others}${files}`,
  );
}

async function survey(api: Client, file: string, { group, asNew }: ImportFlags, onProgress: OnProgress): Promise<Rest> {
  /** The earlier imports that agree with the file so far. */
  let alike: Likeness[] | undefined = asNew ? [] : undefined;
  let partsAtLine = 0;
  let [end, next, leftOut] = [0, 1, 0];
  for (const batch of batchesOf(file, { group, onLeftOut: () => leftOut++ })) {
    const { position, events, lines } = batch;
    const body = { position, events, among: alike?.map((each) => each.import) };
    const reply = await api.post<Comparison>("/imports/compare", body).catch((error) => atLine(error, file, batch));
    const sofar = reply.imports.map((each, index) => ({ ...each, same: each.same + (alike?.[index]?.same ?? 0) }));
    for (const { same, differs_at: at } of sofar) {
      if (at !== null && same > 0) partsAtLine = Math.max(partsAtLine, lines[at - position] ?? 0);
    }
    [end, next] = [position + events.length, reply.next];
    alike = sofar.filter(({ differs_at: at, same, length }) => at === null && (same > 0 || length > end));
    onProgress(batch.share);
  }
  // An import of which nothing is left agrees with any file, and so says nothing about this one.
  const [longest] = (alike ?? []).filter(({ same }) => same > 0).sort((a, b) => b.length - a.length);
  if (longest) return { import: longest.import, start: longest.length, end, leftOut };
  if (partsAtLine === 0) return { import: next, start: 0, end, leftOut };
  throw new SealsyncError(
    "conflict",
    `${file} begins like a file that was imported, but differs from it at line ${partsAtLine}. Nothing was written.\n` +
      "Put only the new lines in a file of their own, or write all of these with --as-new.",
  );
}

async function write(api: Client, file: string, { group }: ImportFlags, rest: Rest, onProgress: OnProgress) {
  let written = 0;
  for (const { position, events, share } of batchesOf(file, { group, ...rest })) {
    written += (await api.post<{ written: number }>("/imports", { import: rest.import, position, events })).written;
    onProgress(share);
  }
  return written;
}

/** The daemon names an event by its place in the batch. */
function atLine(error: unknown, file: string, { lines }: Batch): never {
  if (!(error instanceof CommandError)) throw error;
  const [, index, cause] = /^events\[(\d+)\](?:\.|: )(.*)$/s.exec(error.message) ?? [];
  if (index === undefined) throw error;
  const { code } = error;
  const advice =
    code === "unknown_group" ? "\nTo put every event into one group of this network, add --group main." : "";
  const message = `${file}, line ${lines[Number(index)]}: ${cause}${advice}`;
  throw new CommandError({ code, message, exitCode: code === "not_allowed" ? error.exitCode : EXIT_USAGE });
}
