/** `edit`, `delete` and `purge`. */
import type { Command } from "commander";
import type { EventView, PurgeOutcome, PurgeView } from "../../peer/views.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, yesOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { counted, dateAndTime } from "../format.ts";
import { confirm, messageText } from "../input.ts";
import { err } from "../terminal.ts";

const RISK =
  "This waits for nobody. Events that this device has not fetched may stay unreadable here until their writer, or another of their readers, is online again. If none ever is, they are lost to this device.";

export function registerAmend(program: Command, context: Context): void {
  define(program, "edit <event_id> [text...]", "change a message's text", 'edit 1f2e3d4c "Lunch at one?"')
    .option("--reveal", "edit even if members who came in later could then open the text")
    .action((id: string, words: string[], flags: { reveal?: boolean }) => edit(context, id, words, flags));
  define(
    program,
    "delete <event_id>",
    "delete an event for everyone; log --ids shows the ids",
    "delete 1f2e3d4c",
  ).action((id: string) => remove(context, id));
  define(
    program,
    "purge",
    "show what waits for a purge, which destroys the keys of deleted events",
    "purge",
    "purge --now",
  )
    .option("--now", "purge at once, without the grace period")
    .addOption(yesOption())
    .action((flags: { now?: boolean; yes?: boolean }) => purge(context, flags));
}

async function edit(context: Context, id: string, words: string[], { reveal }: { reveal?: boolean }): Promise<void> {
  const { api } = await context.network();
  const { type, data } = await api.get<EventView>(path`/events/${id}`);
  if (type !== "message")
    throw commandError("usage", "Only a message can be edited here. Edit other events through the API.");
  const rest = typeof data === "object" && !Array.isArray(data) ? data : {};
  const reply = await api.call("PATCH", path`/events/${id}`, {
    body: { data: { ...rest, text: await messageText(words) }, reveal },
  });
  context.show(reply, "Edited. The earlier text stays on every device until the message is deleted.");
}

async function remove(context: Context, id: string): Promise<void> {
  const { api } = await context.network();
  const reply = await api.call("DELETE", path`/events/${id}`);
  context.show(reply, "Deleted. Each device drops it on hearing so, and destroys its key at the next purge.");
}

async function purge(context: Context, { now, yes }: { now?: boolean; yes?: boolean }): Promise<void> {
  const { network, api } = await context.network();
  if (!now) return context.show(network.purge, describePurge(network.purge) ?? "Nothing waits for a purge.");
  // A script cannot be asked, so it is told.
  if (process.stdin.isTTY) await confirm(RISK, { yes });
  else err.line(RISK);
  const reply = await api.post<PurgeOutcome>("/purge");
  if (reply.warning) err.line(reply.warning);
  context.show(reply, reply.keys === 0 ? "Nothing waited for a purge." : `Purged ${counted(reply.keys, "key")}.`);
}

export function describePurge({ keys, last_at: lastAt }: PurgeView): string | undefined {
  if (lastAt === null) return undefined;
  return `${counted(keys, "key")} of deleted or expired events will be purged by ${dateAndTime(lastAt)}.`;
}
