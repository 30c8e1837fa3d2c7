/** `files`, `share` and `unshare`. */

import { type Command, Option } from "commander";
import { EVENTS_PER_CALL_MAX, LOG_EVENTS_DEFAULT } from "../../limits.ts";
import type { FileView, ShareData } from "../../peer/files/api.ts";
import type { EventView } from "../../peer/views.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, defineListing, type GroupFlag, groupOption } from "../define.ts";
import { groupOf } from "../destination.ts";
import { commandError } from "../errors.ts";
import { dateAndTime, shortId, sizeOf } from "../format.ts";
import { overwriteOption } from "../output-file.ts";
import { dim, err, out } from "../terminal.ts";
import { duration, nonEmpty, positiveInteger } from "../values.ts";
import { type GetFlags, getFile } from "./get-file.ts";
import { type SendFlags, sendFile } from "./send-file.ts";

const ttlOption = (): Option => new Option("--ttl <duration>", "let it expire after this long").argParser(duration);
const toOption = (): Option =>
  new Option("--to <user>", "to one other user alone").argParser(nonEmpty).conflicts("group");

export function registerFiles(program: Command, context: Context): void {
  const examples = ["files send report.pdf", "files get 1f2e3d4c", "files"] as const;
  const { family, list } = defineListing(program, "files", "send, get and list files", ...examples);
  list
    .addOption(groupOption("only this group's"))
    .option("-n, --limit <n>", "how many of the latest", positiveInteger, LOG_EVENTS_DEFAULT)
    .action((flags: GroupFlag & { limit: number }) => listFiles(context, flags));
  define(family, "send <file>", "send a file, or - for standard input", "files send plan.pdf --group ops")
    .addOption(groupOption("to this group, and not to everyone"))
    .addOption(toOption())
    .addOption(ttlOption())
    .option("--name <name>", "what the others see it called (default: the file's own name)", nonEmpty)
    .option("--media-type <type>", "such as image/png", nonEmpty)
    .action((file: string, flags: SendFlags) => sendFile(context, file, flags));
  define(
    family,
    "get <id> [path]",
    "save a file here or at a path, or - for standard output",
    "files get 1f2e3d4c plan.pdf",
  )
    .addOption(overwriteOption())
    .option("--timeout <duration>", "how long to wait while nothing comes (default: 15s)", duration)
    .action((id: string, target: string | undefined, flags: GetFlags) => getFile(context, id, target, flags));

  define(
    program,
    "share <event_id>",
    "let another group read one event or file",
    "share 1f2e3d4c --group main",
    "share 1f2e3d4c --to bob",
  )
    .addOption(groupOption("with this group; main is everyone"))
    .addOption(toOption())
    .addOption(ttlOption())
    .action((id: string, flags: SendFlags) => share(context, id, flags));
  define(program, "unshare <share_id>", "revoke a share; log --ids shows the ids", "unshare 5a6b7c8d").action(
    async (id: string) => {
      const reply = await (await context.network()).api.call("DELETE", path`/shares/${id}`);
      context.show(reply, "Revoked. Each device stops showing it on hearing so. Copies that were saved stay.");
    },
  );
}

async function share(context: Context, event: string, { group, to, ttl }: SendFlags): Promise<void> {
  if (group === undefined && to === undefined)
    throw commandError("usage", "Say with whom: --group GROUP or --to USER.");
  const { api } = await context.network();
  const target = await groupOf(api, { group, to });
  const reply = await api.post<{ id: string }>("/shares", { event, group: target, ttl_ms: ttl });
  context.show(reply, `Shared. To revoke it: ${context.sealsync} unshare ${shortId(reply.id)}`);
}

async function listFiles(context: Context, { group, limit }: GroupFlag & { limit: number }): Promise<void> {
  const { api } = await context.network();
  const query = { group, order: "newest", limit: Math.min(limit, EVENTS_PER_CALL_MAX) };
  const latest = async (type: string) => (await api.get<{ events: EventView[] }>("/events", { ...query, type })).events;
  const shares = (await latest("share")).filter(({ data }) => (data as ShareData).event?.type === "file");
  const events = [...(await latest("file")), ...shares].reverse().sort((a, b) => a.created_at - b.created_at);
  const files: (FileView & Pick<EventView, "type" | "author" | "created_at">)[] = [];
  for (const { id, type, author, created_at } of events.slice(-limit)) {
    files.push({ ...(await api.get<FileView>(path`/files/${id}/status`)), type, author, created_at });
  }
  context.show({ files }, () => {
    if (files.length === 0) return err.line(dim("No files yet."));
    const rows = files.map(({ id, type, author, created_at, size, state, held_bytes: held, name }) => [
      shortId(id),
      dateAndTime(created_at),
      type === "share" ? `${author.label} (shared)` : author.label,
      sizeOf(size),
      held > 0 && held < size ? `${state}, ${Math.floor((100 * held) / size)}%` : state,
      name,
    ]);
    out.table(["ID", "SENT", "BY", "SIZE", "STATE", "NAME"], rows);
  });
}
