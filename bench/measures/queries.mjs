/** Whether a page or a count costs more when the store is large. */
import assert from "node:assert/strict";
import { assertRun, BATCH_EVENTS } from "../rig/messages.mjs";
import { atMost, counted, figure } from "../rig/rows.mjs";
import { mediansInTurn, now } from "../rig/timing.mjs";

const ROUNDS = 200;
const PAGE_EVENTS = 100;

/** A cursor is opaque, so the only way to the middle is through the pages before it. */
async function afterFirst(daemon, events) {
  let after = "";
  for (let left = events; left > 0; left -= BATCH_EVENTS) {
    const { next } = await daemon.get(`/events?limit=${Math.min(left, BATCH_EVENTS)}${after}`);
    after = `&after=${encodeURIComponent(next)}`;
  }
  return after;
}

async function trialsWith(rig, events) {
  const daemon = await rig.startFilled(String(events), events);
  const trial = (path, check) => async () => {
    const startedAt = now();
    const reply = await daemon.get(path);
    const elapsedMs = now() - startedAt;
    check(reply);
    return elapsedMs;
  };
  const page = (query, first, inOrder = (list) => list) =>
    trial(`/events?limit=${PAGE_EVENTS}${query}`, (reply) => {
      assert.equal(reply.events.length, PAGE_EVENTS);
      assertRun(inOrder(reply.events), first);
    });
  const half = Math.floor(events / 2);
  return {
    "the oldest page": page("", 0),
    "a page in the middle": page(await afterFirst(daemon, half), half),
    "the newest page": page("&order=newest", events - PAGE_EVENTS, (list) => list.toReversed()),
    "a count": trial("/events/count", ({ count }) => assert.equal(count, events)),
  };
}

export async function queries(rig) {
  const { small, large } = rig.options;
  const [few, many] = [await trialsWith(rig, small), await trialsWith(rig, large)];
  const rows = [];
  for (const query of Object.keys(few)) {
    // The walk to the middle has warmed the larger daemon more, so the first pass only evens that out.
    await mediansInTurn(ROUNDS, [few[query], many[query]]);
    const [fewMs, manyMs] = await mediansInTurn(ROUNDS, [few[query], many[query]]);
    rows.push(
      figure(`${query} with ${counted(large)}`, manyMs, "ms"),
      atMost(`  against ${counted(small)}`, manyMs / fewMs, "times", 2),
    );
  }
  return rows;
}
