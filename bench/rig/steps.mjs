/** What several measures have their daemons do. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { assertRun, BATCH_EVENTS } from "./messages.mjs";
import { timed, until } from "./timing.mjs";

const SLOW_POLL_MS = 250;

/** A daemon that uses less CPU than this, for longer than indexing pauses, is at rest. */
const REST = { cpuMs: 100, forMs: 2500 };

export async function untilHolds(daemon, events) {
  let count = 0;
  const holdsAll = async () => {
    count = await daemon.count();
    return count >= events;
  };
  await until(`${events} events`, holdsAll, { progress: () => count });
  assert.equal(count, events);
}

/** Until the index of words is complete and compacted. Returns the milliseconds of CPU that were used meanwhile. */
export async function untilIndexed(daemon) {
  let [cpuMs, unsearched] = [0, 0];
  const isIndexed = async () => {
    const [spent] = (await costOf([daemon], () => sleep(REST.forMs))).used;
    cpuMs += spent.cpuMs;
    // Only a daemon that seems to rest is asked, since a search beside an unfinished index is work too.
    if (spent.cpuMs >= REST.cpuMs) return false;
    ({ unsearched } = await daemon.get("/events/count?q=aardvark"));
    return !unsearched;
  };
  await until("the index", isIndexed, { progress: () => unsearched || cpuMs });
  return cpuMs;
}

/** Pages through every message, and throws unless each is there once, whole and in order. */
export async function readBack(daemon, events) {
  let [read, after] = [0, ""];
  do {
    const page = await daemon.get(`/events?limit=${BATCH_EVENTS}${after}`);
    assertRun(page.events, read);
    read += page.events.length;
    after = page.next && `&after=${encodeURIComponent(page.next)}`;
  } while (after);
  assert.equal(read, events);
}

/** Until all hold the same number of records, and each has at least so many neighbours and is in sync with them. */
export function untilInSync(daemons, neighboursLeast = 1) {
  const areInSync = async () => {
    const views = await Promise.all(daemons.map((daemon) => daemon.get()));
    return views.every(
      ({ state, records, neighbours }) =>
        state === "ready" &&
        records.held === views[0].records.held &&
        neighbours.length >= neighboursLeast &&
        neighbours.every(({ in_sync }) => in_sync),
    );
  };
  return until(`${daemons.length} daemons to be in sync`, areInSync, { pollMs: SLOW_POLL_MS });
}

/** A new network of so many daemons, in sync. */
export async function gather(rig, size, neighboursLeast) {
  const daemons = [await (await rig.start("1")).create()];
  const link = await daemons[0].invite(size - 1);
  while (daemons.length < size) {
    const daemon = await rig.start(String(daemons.length + 1));
    await daemon.join(link, `user ${daemons.push(daemon)}`);
  }
  await untilInSync(daemons, neighboursLeast);
  return daemons;
}

/** The `seconds` that `work` takes, and what each daemon `used` meanwhile. `peakMib` is since the daemon's start. */
export async function costOf(daemons, work) {
  const usages = () => Promise.all(daemons.map((daemon) => daemon.usage()));
  const before = await usages();
  const seconds = (await timed(work)) / 1000;
  const used = (await usages()).map(({ cpuMs, wireBytes, peakMib }, index) => ({
    cpuMs: cpuMs - before[index].cpuMs,
    wireBytes: wireBytes - before[index].wireBytes,
    peakMib,
  }));
  return { seconds, used };
}
