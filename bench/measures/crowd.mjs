/** Many real daemons on one machine, all writing: first at the pace of a chat, then as fast as they can. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { bodiesOf, isIntact } from "../rig/messages.mjs";
import { atMost, counted, cpuPerEvent, figure } from "../rig/rows.mjs";
import { costOf, gather, untilHolds, untilInSync } from "../rig/steps.mjs";
import { median, now, percentile, sum, until } from "../rig/timing.mjs";

/** A daemon seeks eight, and now and then swaps one. */
const NEIGHBOURS_LEAST = 7;

const CHAT_EVENTS_EACH = 20;
const CHAT_GAP_MS = 500;
const BURST_BATCH_EVENTS = 100;

/** The burst is this share of `--events`, because every daemon takes in all of it. */
const BURST_SHARE = 0.2;

export const COPIES_MAX = 3;

/** The cost of `work`, and how often each new record was sent to each daemon that had not written it. */
async function withCopies(daemons, work) {
  const held = async () => (await daemons[0].get()).records.held;
  const heldBefore = await held();
  await Promise.all(daemons.map((daemon) => daemon.ask("watch")));
  const cost = await costOf(daemons, work);
  await untilInSync(daemons);
  const sent = await Promise.all(daemons.map((daemon) => daemon.ask("sent")));
  const needed = ((await held()) - heldBefore) * (daemons.length - 1);
  const meanCpuMs = sum(cost.used.map(({ cpuMs }) => cpuMs)) / daemons.length;
  return { ...cost, meanCpuMs, copies: sum(sent.map(({ records }) => records)) / needed };
}

async function chat(daemons) {
  const events = CHAT_EVENTS_EACH * daemons.length;
  const journeys = [...bodiesOf(events, 1)].map((body) => ({ body, readers: new Set() }));
  const follow = (daemon) =>
    daemon.follow((event) => {
      const journey = journeys[event.data.seq];
      if (isIntact(event)) journey.readers.add(daemon);
      journey.lastReadAt = now();
    });
  const streams = await Promise.all(daemons.map(follow));
  const cost = await withCopies(daemons, async () => {
    const startedAt = now();
    const writes = journeys.map(async (journey, index) => {
      await sleep(startedAt + (index * CHAT_GAP_MS) / daemons.length - now());
      journey.sentAt = now();
      await daemons[index % daemons.length].post("/events", journey.body);
    });
    await Promise.all(writes);
    await until("every stream", () => journeys.every(({ readers }) => readers.size === daemons.length));
  });
  for (const stream of streams) stream.destroy();
  const delays = journeys.map(({ sentAt, lastReadAt }) => lastReadAt - sentAt);
  return [
    figure(`${daemons.length} daemons chat: time to reach all, median`, median(delays), "ms"),
    figure("  99th percentile", percentile(delays, 0.99), "ms"),
    atMost("  copies received of each record", cost.copies, "", COPIES_MAX),
    cpuPerEvent("a daemon's", cost.meanCpuMs, events),
  ];
}

async function burst(daemons, eventsEach) {
  const [first, events] = [await daemons[0].count(), eventsEach * daemons.length];
  const shares = daemons.map((_, index) => [...bodiesOf(eventsEach, BURST_BATCH_EVENTS, first + index * eventsEach)]);
  const cost = await withCopies(daemons, async () => {
    const writers = daemons.map(async (daemon, index) => {
      for (const body of shares[index]) await daemon.post("/events", body);
    });
    await Promise.all(writers);
    for (const daemon of daemons) await untilHolds(daemon, first + events);
  });
  const pages = await Promise.all(daemons.map((daemon) => daemon.get("/events?order=newest&limit=1000")));
  assert(pages[0].events.every(isIntact));
  for (const page of pages) assert.deepEqual(page.events, pages[0].events);
  return [
    figure(`${daemons.length} daemons write ${counted(events)} at once: until all hold all`, cost.seconds, "s"),
    atMost("  copies received of each record", cost.copies, "", COPIES_MAX),
    cpuPerEvent("a daemon's", cost.meanCpuMs, events),
    figure("  highest peak memory", Math.max(...cost.used.map(({ peakMib }) => peakMib)), "MiB"),
  ];
}

export async function crowd(rig) {
  const { daemons: size, events } = rig.options;
  const daemons = await gather(rig, size, Math.min(size - 1, NEIGHBOURS_LEAST));
  return [...(await chat(daemons)), ...(await burst(daemons, Math.ceil((events * BURST_SHARE) / size)))];
}
