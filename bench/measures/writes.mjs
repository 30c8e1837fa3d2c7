/** Durable writes through the API, one call after another, each kind on a new daemon with no neighbours. */
import { BATCH_EVENTS, bodiesOf } from "../rig/messages.mjs";
import { against, atLeast, atMost, counted, cpuPerEvent, figure } from "../rig/rows.mjs";
import { costOf, readBack } from "../rig/steps.mjs";
import { MEMORY_MIB_MAX } from "./catch-up.mjs";
import { peerFigures } from "./peers.mjs";

const SINGLE_EVENTS = 2000;

async function write(rig, name, events, perCall) {
  const daemon = await (await rig.start(name)).create();
  const bodies = [...bodiesOf(events, perCall)];
  const { seconds, used } = await costOf([daemon], async () => {
    for (const body of bodies) await daemon.post("/events", body);
  });
  await readBack(daemon, events);
  return { daemon, perSecond: events / seconds, ...used[0] };
}

export async function writes(rig) {
  const { events } = rig.options;
  const autobase = await peerFigures(rig, "autobase");
  const batched = await write(rig, "batches", events, BATCH_EVENTS);
  await rig.keepFilled(batched.daemon, events);
  const single = await write(rig, "single", SINGLE_EVENTS, 1);
  return [
    figure(`${counted(events)} writes in batches of ${counted(BATCH_EVENTS)}`, batched.perSecond, "events/s"),
    against("  against Autobase", batched.perSecond, autobase?.write_per_s, atLeast, 1),
    cpuPerEvent("writer's", batched.cpuMs, events),
    atMost("  writer's peak memory", batched.peakMib, "MiB", MEMORY_MIB_MAX),
    figure(`${counted(SINGLE_EVENTS)} single writes`, single.perSecond, "events/s"),
    against("  against Autobase", single.perSecond, autobase?.write_single_per_s, atLeast, 3),
    cpuPerEvent("writer's", single.cpuMs, SINGLE_EVENTS),
  ];
}
