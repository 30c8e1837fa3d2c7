/** `send` and `dm`. */

import { type Command, Option } from "commander";
import type { Context } from "../context.ts";
import { define, type GroupFlag, groupOption } from "../define.ts";
import { type Destination, groupOf } from "../destination.ts";
import { messageText } from "../input.ts";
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
    .action((to: string, words: string[], { ttl }: TtlFlag) => send(context, words, { to, ttl }));
}

async function send(context: Context, words: string[], flags: Destination & TtlFlag): Promise<void> {
  const { network, api } = await context.network();
  const text = await messageText(words);
  const group = await groupOf(api, flags);
  const ttl_ms = flags.ttl === "never" ? null : flags.ttl;
  const reply = await api.post("/events", { events: [{ type: "message", data: { text }, group, ttl_ms }] });
  const isAnyInReach = network.neighbours.length > 0 || network.mailboxes.some(({ storage }) => storage);
  context.show(reply, isAnyInReach ? "Sent." : "Saved. It goes out when another device is in reach.");
}
