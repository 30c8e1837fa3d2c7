/** Whether a search or a rare filter costs more when the store is large. docs/search.md gives the method. */
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { BATCH_EVENTS, message } from "./rig/messages.mjs";
import { Rig } from "./rig/rig.mjs";
import { atMost, counted, figure, formatTable } from "./rig/rows.mjs";
import { untilIndexed } from "./rig/steps.mjs";
import { mediansInTurn, now, timed } from "./rig/timing.mjs";

const SMALL = 10_000;
const NEEDLES = 10;
const ROUNDS = 200;
const VOCABULARY = 50_000;
const WORDS_DRAWN = 8;
const TAGS = 100;

const QUERIES = {
  "a search for a rare word": "q=aardvark",
  "a query for a rare tag": "tag=rare",
  "a query for a rare type": "type=needle",
};

const { values } = parseArgs({
  options: { events: { type: "string", default: "1000000" }, crypto: { type: "string", default: "sodium-native" } },
});
const large = Number(values.events);
if (!Number.isInteger(large) || large < SMALL) {
  console.error(`Usage: node bench/search.mjs [--events N] [--crypto NAME], with N at least ${SMALL}`);
  process.exit(2);
}

/** A few words are frequent and most are not, as in a language. */
const wordAt = (index) => `w${Math.floor(VOCABULARY ** ((index * Math.SQRT2) % 1))}`;

/** Needles are spread evenly through the history. */
function eventAt(seq, events) {
  const event = { ...message(seq), tags: [`topic-${seq % TAGS}`] };
  const drawn = Array.from({ length: WORDS_DRAWN }, (_, index) => wordAt(seq * WORDS_DRAWN + index));
  event.data.text += ` ${drawn.join(" ")}`;
  if ((seq * NEEDLES) % events >= NEEDLES) return event;
  return { type: "needle", data: { ...event.data, text: `${event.data.text} aardvark` }, tags: ["rare"] };
}

/** Returns a daemon that has indexed so many events and is at rest, and the CPU time that indexing took. */
async function indexed(rig, events) {
  const daemon = await (await rig.start(String(events))).create();
  for (let done = 0; done < events; done += BATCH_EVENTS) {
    const length = Math.min(BATCH_EVENTS, events - done);
    await daemon.post("/events", { events: Array.from({ length }, (_, index) => eventAt(done + index, events)) });
  }
  return { daemon, indexingMs: await untilIndexed(daemon) };
}

const trial = (daemon, query) => async () => {
  const startedAt = now();
  const { events, unsearched } = await daemon.get(`/events?${query}`);
  const elapsedMs = now() - startedAt;
  assert.deepEqual([events.map(({ type }) => type), unsearched], [Array(NEEDLES).fill("needle"), undefined]);
  return elapsedMs;
};

async function measure(rig) {
  const [few, many] = [await indexed(rig, SMALL), await indexed(rig, large)];
  const rows = [figure(`indexing ${counted(large)}, CPU`, (many.indexingMs * 1000) / large, "µs/event")];
  for (const [name, query] of Object.entries(QUERIES)) {
    const trials = [few, many].map(({ daemon }) => trial(daemon, query));
    // The larger daemon has run for longer, so the first pass only evens out how warm they are.
    await mediansInTurn(ROUNDS, trials);
    const [fewMs, manyMs] = await mediansInTurn(ROUNDS, trials);
    rows.push(
      figure(`${name} with ${counted(large)}`, manyMs, "ms"),
      atMost(`  against ${counted(SMALL)}`, manyMs / fewMs, "times", 3),
    );
  }
  const commonMs = await timed(() => many.daemon.get("/events?q=backup&order=newest"));
  return [...rows, figure("a page for a word that is in every event", commonMs, "ms")];
}

const rig = new Rig({ crypto: values.crypto });
process.on("exit", () => rig.dispose());
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
const rows = await rig.runPart("search", measure);
console.log(formatTable(rows));
process.exitCode = rows.some(({ verdict }) => verdict === "missed") ? 1 : 0;
