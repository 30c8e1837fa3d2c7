/** `send` and `dm`. */

import { type Command, Option } from "commander";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, type GroupFlag, groupOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { readStandardInput } from "../input.ts";
import { durationOrNever } from "../values.ts";

interface TtlFlag {
  ttl?: number | "never";
}

const ttlOption = (): Option =>
  new Option("--ttl <duration>", "let it expire after this long, or never (default: the group's lifetime)").argParser(
    durationOrNever,
  );

export function registerSend(program: Command, context: Context): void {
  define(
    program,
    "send [text...]",
    "send a message, or standard input",
    'send "Lunch at noon?"',
    "send --group ops < notes.txt",
  )
    .addOption(groupOption("to this group, and not to everyone"))
    .addOption(ttlOption())
    .action((words: string[], flags: GroupFlag & TtlFlag) => send(context, words, flags));

  define(program, "dm <user> [text...]", "send a message that only one other user can read", 'dm bob "Got a minute?"')
    .addOption(ttlOption())
    .action((user: string, words: string[], { ttl }: TtlFlag) => send(context, words, { user, ttl }));
}

/** The words, or standard input if there are none. */
export async function messageText(words: string[]): Promise<string> {
  const text = words.length > 0 ? words.join(" ") : await readStandardInput("the message");
  if (text.trim() === "") throw commandError("usage", "The message is empty. Give its text, or pipe it in.");
  return text;
}

async function send(context: Context, words: string[], to: GroupFlag & TtlFlag & { user?: string }): Promise<void> {
  const { network, api } = await context.network();
  const text = await messageText(words);
  const group = to.user === undefined ? to.group : (await api.call<{ id: string }>("PUT", path`/direct/${to.user}`)).id;
  const ttl_ms = to.ttl === "never" ? null : to.ttl;
  const reply = await api.post("/events", { events: [{ type: "message", data: { text }, group, ttl_ms }] });
  context.show(reply, network.neighbours.length > 0 ? "Sent." : "Saved. It goes out when another device is in reach.");
}
