/** `send` and `dm`. */
import type { Command } from "commander";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, type GroupFlag, groupOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { readStandardInput } from "../input.ts";

export function registerSend(program: Command, context: Context): void {
  define(
    program,
    "send [text...]",
    "send a message, or standard input",
    'send "Lunch at noon?"',
    "send --group ops < notes.txt",
  )
    .addOption(groupOption("to this group, and not to everyone"))
    .action((words: string[], { group }: GroupFlag) => send(context, words, { group }));

  define(
    program,
    "dm <user> [text...]",
    "send a message that only one other user can read",
    'dm bob "Got a minute?"',
  ).action((user: string, words: string[]) => send(context, words, { user }));
}

async function send(context: Context, words: string[], to: { group?: string; user?: string }): Promise<void> {
  const { network, api } = await context.network();
  const text = words.length > 0 ? words.join(" ") : await readStandardInput("the message");
  if (text.trim() === "") throw commandError("usage", "The message is empty. Give its text, or pipe it in.");
  const group = to.user === undefined ? to.group : (await api.call<{ id: string }>("PUT", path`/direct/${to.user}`)).id;
  const reply = await api.post("/events", { events: [{ type: "message", data: { text }, group }] });
  context.show(reply, network.neighbours.length > 0 ? "Sent." : "Saved. It goes out when another device is in reach.");
}
