/**
 * A bot that answers `!members` and `!count` in every group of a network. It calls a running daemon, and carries on
 * when that restarts.
 *
 *   node examples/bot/bot.mjs NETWORK [FOLDER]
 */
import { ApiError, createClient, localDaemon } from "sealsync/client";
import { z } from "zod";

const [name, folder] = process.argv.slice(2);
if (!name) {
  console.error("Usage: bot.mjs NETWORK [FOLDER]");
  process.exit(2);
}

const client = createClient(localDaemon(folder), {
  onBreak: (error) => console.log(error ? "Waiting for the daemon." : "The daemon is back."),
});
const network = client.network(name);

/** What `sealsync send` writes. */
const message = z.object({ text: z.string() });

/** @type {Map<string, (group: string) => Promise<string>>} */
const commands = new Map([
  ["!members", async (group) => (await network.members.list({ group })).members.map(({ label }) => label).join(", ")],
  ["!count", async (group) => `${(await network.events.count({ group, type: "message" })).count} messages so far`],
]);

/** @param {import("sealsync/client").EventView} event */
async function answer({ id, group, data, causation }) {
  const command = commands.get(message.safeParse(data).data?.text.trim() ?? "");
  // An answer could be made to look like a command, and bots would then never stop.
  if (!command || causation) return;
  const reply = { type: "message", group, data: { text: await command(group) }, causation: id };
  // An event that stops counting may come again. With this key it is still answered once.
  await network.events.write({ events: [reply] }, { idempotencyKey: `answer-${id}` });
}

const stopping = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stopping.abort());

/** @param {unknown} error */
const report = (error) => console.error(error instanceof ApiError ? `${error.code}: ${error.message}` : error);

try {
  for await (const item of network.events.follow({ type: "message", live: true }, { signal: stopping.signal })) {
    if (item.kind === "ready") console.log("Listening.");
    if (item.kind === "event") await answer(item.data).catch(report);
  }
} catch (error) {
  report(error);
  process.exitCode = 1;
}
