/** `slots`. */
import { type Command, Option } from "commander";
import { EVENTS_PER_CALL_MAX } from "../../limits.ts";
import type { SlotView } from "../../peer/slots/api.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, defineListing, type GroupFlag, groupOption } from "../define.ts";
import { commandError } from "../errors.ts";
import { dateAndTime } from "../format.ts";
import { wordsOrInput } from "../input.ts";
import { bold, dim, err, out } from "../terminal.ts";
import { nonEmpty } from "../values.ts";

interface SlotFlags extends GroupFlag {
  own?: boolean;
  user?: string;
  parse?: boolean;
}

const ownOption = () => new Option("--own", "your own value, and not the one that the group shares");

const pathOf = (key: string, { own, user }: SlotFlags) => path`/slots/${own || user ? "own" : "shared"}/${key}`;

export function registerSlots(program: Command, context: Context): void {
  const summary = "list, read and set a group's named values, such as its topic";
  const { family, list } = defineListing(program, "slots", summary, 'slots set topic "Release week"');
  family.alias("slot");
  list.addOption(groupOption()).action((flags: GroupFlag) => listSlots(context, flags));

  define(family, "get <key>", "print a value", "slots get topic", "slots get profile --user bob")
    .addOption(groupOption())
    .addOption(ownOption())
    .option("--user <user>", "this user's own value", nonEmpty)
    .action(async (key: string, flags: SlotFlags) => {
      const { api } = await context.network();
      const slot = await api.get<SlotView>(pathOf(key, flags), { group: flags.group, user: flags.user });
      const { value } = slot;
      context.show(slot, () => (typeof value === "string" ? out.paragraph(`${value}\n`) : out.json(value)));
    });

  define(family, "set <key> [value...]", "set a value, or take it from standard input", "slots set status away --own")
    .addOption(groupOption())
    .addOption(ownOption())
    .option("--parse", "the value is JSON, and not text")
    .action(async (key: string, words: string[], flags: SlotFlags) => {
      const { api } = await context.network();
      const text = await wordsOrInput(words, "the value");
      const body = { value: flags.parse ? parseJson(text) : text };
      context.show(await api.call("PUT", pathOf(key, flags), { query: { group: flags.group }, body }), `Set ${key}.`);
    });

  define(family, "delete <key>", "take a value away", "slots delete topic")
    .addOption(groupOption())
    .addOption(ownOption())
    .action(async (key: string, flags: SlotFlags) => {
      const { api } = await context.network();
      context.show(await api.call("DELETE", pathOf(key, flags), { query: { group: flags.group } }), `Deleted ${key}.`);
    });
}

async function listSlots(context: Context, { group }: GroupFlag): Promise<void> {
  const { api } = await context.network();
  const slots: SlotView[] = [];
  let after: string | undefined;
  do {
    const query = { group, after, limit: EVENTS_PER_CALL_MAX };
    const page = await api.get<{ slots: SlotView[]; next: string | null }>("/slots", query);
    slots.push(...page.slots);
    after = page.next ?? undefined;
  } while (after !== undefined);
  slots.sort((a, b) => a.key.localeCompare(b.key) || a.author.label.localeCompare(b.author.label));

  const rows = slots.map(({ key, scope, author, updated_at, value }) => [
    bold(key),
    scope,
    author.label,
    dim(dateAndTime(updated_at)),
    JSON.stringify(value),
  ]);
  context.show({ slots, next: null }, () =>
    rows.length > 0 ? out.table(["KEY", "SCOPE", "BY", "AT", "VALUE"], rows) : err.line(dim("No slot has a value.")),
  );
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw commandError("usage", "The value is not JSON. To set it as text, leave out --parse.");
  }
}
