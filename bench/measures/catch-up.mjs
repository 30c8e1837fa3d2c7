/** A newcomer joins by a link, stores all that the founder wrote, reads it back, and indexes it. */
import { bytesIn } from "../rig/folders.mjs";
import { against, atLeast, atMost, counted, cpuPerEvent, figure } from "../rig/rows.mjs";
import { costOf, readBack, untilHolds, untilIndexed } from "../rig/steps.mjs";
import { checksPerSecond } from "./limit.mjs";
import { peerFigures } from "./peers.mjs";

export const MEMORY_MIB_MAX = 300;

/** Both daemons have stopped when this resolves. Their folders last for the run. */
export function caughtUp(rig, events) {
  return rig.once(`catch-up of ${events}`, async () => {
    const lasting = (name) => rig.folder(name, { isLasting: true });
    const sender = await rig.startFilled(`sender-${events}`, events, lasting("sender"));
    const joiner = await rig.start(`joiner-${events}`, { folder: lasting("joiner") });
    const link = await sender.invite();
    const storing = await costOf([sender, joiner], async () => {
      await joiner.join(link);
      await untilHolds(joiner, events);
    });
    const reading = await costOf([sender, joiner], () => readBack(joiner, events));
    const indexing = await costOf([sender, joiner], () => untilIndexed(joiner));
    await Promise.all([sender.stop(), joiner.stop()]);
    const diskBytes = Math.max(bytesIn(sender.folder), bytesIn(joiner.folder));
    return { events, sender, joiner, storing, reading, indexing, diskBytes, storedPerSecond: events / storing.seconds };
  });
}

function describe({ events, storing, indexing, diskBytes, storedPerSecond }, rateRow) {
  const [sender, joiner] = storing.used;
  return [
    figure(`catch-up of ${counted(events)}, checked and stored`, storedPerSecond, "events/s"),
    rateRow,
    cpuPerEvent("joiner's", joiner.cpuMs, events),
    cpuPerEvent("sender's", sender.cpuMs, events),
    cpuPerEvent("later indexing's", indexing.used[1].cpuMs, events),
    atMost("  joiner's peak memory", indexing.used[1].peakMib, "MiB", MEMORY_MIB_MAX),
    atMost("  sender's peak memory", indexing.used[0].peakMib, "MiB", MEMORY_MIB_MAX),
    atMost("  wire", joiner.wireBytes / events, "bytes/event", 600),
    atMost("  disk", diskBytes / events, "bytes/event", 1000),
  ];
}

export async function catchUp(rig) {
  const { events } = rig.options;
  const autobase = await peerFigures(rig, "autobase");
  const hypercore = await peerFigures(rig, "hypercore");
  const limit = await checksPerSecond(rig);
  const result = await caughtUp(rig, events);
  const readPerSecond = events / (result.storing.seconds + result.reading.seconds);
  return [
    ...describe(result, atLeast("  share of the limit", (100 * result.storedPerSecond) / limit, "%", 35)),
    figure("the same, and all read back", readPerSecond, "events/s"),
    against("  against Autobase", readPerSecond, autobase?.catchup_per_s, atLeast, 6),
    against("  against Hypercore", readPerSecond, hypercore?.catchup_per_s, atLeast, 2),
    cpuPerEvent("reading's", result.reading.used[1].cpuMs, events),
  ];
}

export async function largeCatchUp(rig) {
  const usual = await caughtUp(rig, rig.options.events);
  const large = await caughtUp(rig, rig.options.large);
  const share = (100 * large.storedPerSecond) / usual.storedPerSecond;
  return describe(large, atLeast(`  share of the rate at ${counted(usual.events)}`, share, "%", 70));
}
