/** From just before a write on one daemon until it is read from the other's stream, after a catch-up. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { assertRun, bodiesOf } from "../rig/messages.mjs";
import { against, atMost, cpuPerEvent, figure } from "../rig/rows.mjs";
import { costOf, untilHolds, untilIndexed } from "../rig/steps.mjs";
import { median, now, percentile, until } from "../rig/timing.mjs";
import { peerFigures } from "./peers.mjs";

const LIVE_EVENTS = 200;
const GAP_MS = 20;
const REST_MS = 1000;

export async function latency(rig) {
  const { events } = rig.options;
  const autobase = await peerFigures(rig, "autobase");
  const writer = await rig.startFilled("writer", events);
  const reader = await rig.start("reader");
  await reader.join(await writer.invite());
  await untilHolds(reader, events);
  await untilIndexed(reader);

  const [sentAt, arrivals] = [[], []];
  await reader.follow((event) => arrivals.push({ ...event, at: now() }));
  const bodies = [...bodiesOf(LIVE_EVENTS, 1, events)];
  await sleep(REST_MS);
  const { used } = await costOf([writer, reader], async () => {
    for (const body of bodies) {
      sentAt.push(now());
      await Promise.all([writer.post("/events", body), sleep(GAP_MS)]);
    }
    await until("the stream", () => arrivals.length >= LIVE_EVENTS);
  });

  arrivals.sort((a, b) => a.data.seq - b.data.seq);
  assertRun(arrivals, events);
  assert.equal(arrivals.length, LIVE_EVENTS);
  const delays = arrivals.map(({ at }, index) => at - sentAt[index]);
  return [
    figure("from a write to the other's stream, median", median(delays), "ms"),
    against("  against Autobase", median(delays), autobase?.latency_p50_ms, atMost, 0.5),
    figure("  95th percentile", percentile(delays, 0.95), "ms"),
    cpuPerEvent("writer's", used[0].cpuMs, LIVE_EVENTS),
    cpuPerEvent("reader's", used[1].cpuMs, LIVE_EVENTS),
  ];
}
