/** Compiled and never run: the package's types, as another project sees them. */
import { type AppEvent, defineApp, type Network, versioned } from "sealsync";
import { createClient, localDaemon } from "sealsync/client";
import type { World } from "sealsync/sim";
import { z } from "zod";

const first = z.object({ title: z.string() });
const second = z.object({ title: z.string(), due: z.iso.datetime().transform((text) => new Date(text)) });
const types = {
  todo: versioned(first).upgradeTo(second, ({ title }) => ({ title, due: "2030-01-01T00:00:00Z" })),
  vote: z.number(),
};
// @ts-expect-error: an upgrade must give all of the next version
versioned(first).upgradeTo(second, ({ title }) => ({ title }));

const app = defineApp(types);
const network: Network = createClient(localDaemon()).network("team");
const store = app.on(network);

await store.write("todo", { title: "bread", due: "2030-01-01T00:00:00Z" });
// @ts-expect-error: a write takes the schema's input
await store.write("todo", { title: "bread", due: new Date() });
// @ts-expect-error: the data of another type
await store.write("vote", { title: "bread", due: "" });
// @ts-expect-error: no such type
await store.write("veto", 1);

export const dates: Date[] = (await store.list({ type: "todo" })).events.map(({ data }) => data.due);
export const weightOf = (event: AppEvent<typeof types>): number => (event.type === "vote" ? event.data : 0);

const tally = app.reducer({ total: 0 }, { vote: (state, { data }) => (state.total += data) });
export const total: number = (await store.state(tally)).total;
// @ts-expect-error: a name may differ between devices
app.reducer(new Set<string>(), { vote: (names, { author }) => names.add(author.name) });

// @ts-expect-error: a filter that there is not
await network.events.list({ colour: "red" });
// @ts-expect-error: no such method
export const leap = (world: World) => world.leap();
