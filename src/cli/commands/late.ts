/** `late` and `accept`. */
import type { Command } from "commander";
import { LOG_EVENTS_DEFAULT } from "../../limits.ts";
import type { LateView } from "../../peer/departures/api.ts";
import type { GroupView, MemberView } from "../../peer/views.ts";
import { argumentFor } from "../../shell-word.ts";
import { type Client, path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, type GroupFlag, groupOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { eventPrinter, latest } from "../event-printer.ts";
import { counted } from "../format.ts";
import { dim, err, out, styled } from "../terminal.ts";
import { positiveInteger, repeated } from "../values.ts";

interface AcceptFlags extends GroupFlag {
  id?: string[];
  changes?: boolean;
}

export function registerLate(program: Command, context: Context): void {
  define(program, "late [user]", "show what arrived after its author had lost the right to write", "late", "late bob")
    .addOption(groupOption("only in this group"))
    .option("-n, --limit <n>", "how many of a user's events", positiveInteger, LOG_EVENTS_DEFAULT)
    .action((user: string | undefined, flags: GroupFlag & { limit: number }) =>
      user === undefined ? listLate(context, flags) : readLate(context, user, flags),
    );

  define(program, "accept [user]", "make late events count, for everyone", "accept bob", "accept --id 1f2e3d4c")
    .option("--id <event_id>", "only this event; may be repeated", repeated)
    .addOption(groupOption("only in this group"))
    .option("--changes", "also the user's late edits, deletes, names and writes to slots")
    .action((user: string | undefined, flags: AcceptFlags) => accept(context, user, flags));
}

const lateIn = async (api: Client, group?: string) => (await api.get<{ late: LateView[] }>("/late", { group })).late;

const total = (late: LateView[], kind: "events" | "changes") => late.reduce((sum, each) => sum + each[kind], 0);

/** The one line that stands for all that is late, or nothing. */
export async function foldedLine(context: Context, api: Client, group?: string): Promise<string | undefined> {
  const late = await lateIn(api, group);
  const [first, second] = late;
  if (!first) return undefined;
  const count = counted(total(late, "events") + total(late, "changes"), "event");
  const summary = second ? `${count} arrived after the right to write them had been lost.` : first.summary;
  return `${summary} See: ${context.sealsync} late`;
}

async function listLate(context: Context, { group }: GroupFlag): Promise<void> {
  const { api } = await context.network();
  const late = await lateIn(api, group);
  if (context.flags.json || late.length === 0) return context.show({ late }, "Nothing is late.");
  const { groups } = await api.get<{ groups: GroupView[] }>("/groups");
  const names = new Map(groups.map(({ id, name }) => [id, name]));
  for (const each of late) out.line(styled("cyan", `[${names.get(each.group) ?? each.group}] `), each.summary);
  err.line(dim(`They do not count until a member accepts them. To read them: ${context.sealsync} late USER`));
}

async function readLate(context: Context, user: string, { group, limit }: GroupFlag & { limit: number }) {
  const { network, api } = await context.network();
  const events = await latest(api, "/events/hidden", { author: user, group }, limit);
  if (context.flags.json) return out.json({ events, next: null });
  const { id, label } = await api.get<MemberView>(path`/members/${user}`);
  const late = (await lateIn(api, group)).filter(({ author }) => author.user === id);
  if (late.length === 0) return out.line(`Nothing from ${label} is late.`);

  const print = eventPrinter(api, network.id, true);
  for (const event of events) await print({ ...event, reason: undefined });
  const [earlier, changes] = [total(late, "events") - events.length, total(late, "changes")];
  const where = group === undefined ? "" : ` --group ${argumentFor(group, late[0]?.group ?? "")}`;
  const command = `${context.sealsync} accept ${argumentFor(label, id)}${where}`;
  const notes = [
    earlier > 0 && `Not shown: ${counted(earlier, "earlier event")}. Raise --limit to see more.`,
    changes > 0 && `Not shown: ${counted(changes, "change")} (edits, deletes, names or writes to slots).`,
    late.some(({ may_accept }) => may_accept)
      ? `Nobody can tell when this was written. If you trust it: ${command}${changes > 0 ? " [--changes]" : ""}`
      : "Another member can accept this. This device cannot, as it lost the right too.",
  ];
  for (const note of notes) if (note) err.line(dim(note));
}

async function accept(context: Context, user: string | undefined, { id: ids, group, changes }: AcceptFlags) {
  if (user === undefined && !ids) {
    throw commandError("usage", `Name a user, or an event with --id. See what is late: ${context.sealsync} late`);
  }
  const { api } = await context.network();
  const reply = await api.post<{ accepted: number }>("/late/accept", { user, ids, group, changes });
  context.show(
    reply,
    reply.accepted === 0
      ? "There was nothing to accept."
      : `Accepted ${counted(reply.accepted, "event")}, for everyone.`,
  );
  const rest = !context.flags.json && (await foldedLine(context, api, group));
  if (rest) err.line(dim(`Still late: ${rest}`));
}
