/**
 * A to-do list that is shared between devices, with no server.
 *
 *   node examples/todo/todo.mjs FOLDER NAME          begins a list, or opens the one in FOLDER
 *   node examples/todo/todo.mjs FOLDER NAME LINK     joins a list
 */
import { createInterface } from "node:readline";
import { parseArgs } from "node:util";
import { ApiError, defineApp, open } from "sealsync";
import { z } from "zod";

const app = defineApp({
  // Others write these titles and a terminal shows them, so they may hold no control characters.
  added: z.object({ title: z.string().regex(/^\P{Cc}{1,200}$/u, "must be one short line") }),
  ticked: z.object({ todo: z.string(), done: z.boolean() }),
});

/** @typedef {{ id: string, title: string, done: boolean }} Todo */
const todoList = app.reducer(/** @type {Map<string, Todo>} */ (new Map()), {
  added(todos, { id, data }) {
    todos.set(id, { id, title: data.title, done: false });
  },
  ticked(todos, { data }) {
    const todo = todos.get(data.todo);
    if (todo) todo.done = data.done;
  },
});

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { listen: { type: "string", multiple: true }, "no-mdns": { type: "boolean" } },
});
const [folder, user, link] = positionals;
if (!folder || !user) {
  console.error("Usage: todo.mjs FOLDER NAME [LINK] [--listen MULTIADDR] [--no-mdns]");
  process.exit(2);
}

const sealsync = await open({ folder, listen: flags.listen, mdns: !flags["no-mdns"] });
const [known] = await sealsync.networks();
const { id } = link ? await sealsync.join({ link, user }) : (known ?? (await sealsync.create({ name: "todo", user })));
const network = sealsync.network(id);
await network.ready();
const store = app.on(network);

/** @type {Todo[]} */
let shown = [];
async function show() {
  for await (const todos of store.watch(todoList)) {
    shown = [...todos.values()];
    const lines = shown.map(({ title, done }, index) => `${index + 1}. [${done ? "x" : " "}] ${title}`);
    console.log(`\n${lines.join("\n") || "Nothing to do."}`);
  }
}

/** @param {string} line */
async function obey(line) {
  const [verb, ...words] = line.trim().split(/\s+/);
  const todo = shown[Number(words[0]) - 1];
  if (verb === "add") await store.write("added", { title: words.join(" ") });
  else if (verb === "tick" && todo) await store.write("ticked", { todo: todo.id, done: !todo.done });
  else if (verb === "drop" && todo) await store.delete(todo.id);
  else if (verb === "invite") console.log((await network.invites.create()).link);
  else console.log(HELP);
}

const HELP = "Type: add TITLE, tick NUMBER, drop NUMBER or invite. Ctrl-D ends.";
console.log(HELP);
const showing = show();
for await (const line of createInterface({ input: process.stdin })) {
  await obey(line).catch((error) => console.error(error instanceof ApiError ? error.message : error));
}
await sealsync.close();
await showing;
