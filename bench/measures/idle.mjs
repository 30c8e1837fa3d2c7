/** Nine daemons, each a neighbour of the other eight, with nothing to do. Each figure is the worst daemon's. */
import { setTimeout as sleep } from "node:timers/promises";
import { filesIn } from "../rig/folders.mjs";
import { atMost } from "../rig/rows.mjs";
import { costOf, gather, untilInSync } from "../rig/steps.mjs";

const NEIGHBOURS = 8;

/** What follows a join, such as acks and the sharing of keys, is over by then. */
const SETTLE_MS = 15_000;

const versionsOfFiles = ({ folder }) =>
  filesIn(folder).map(({ path, stats }) => `${path} ${stats.size} ${stats.mtimeMs}`);

export async function idle(rig) {
  const daemons = await gather(rig, NEIGHBOURS + 1, NEIGHBOURS);
  await sleep(SETTLE_MS);
  const before = new Set(daemons.flatMap(versionsOfFiles));
  const { seconds, used } = await costOf(daemons, () => sleep(rig.options.idleSeconds * 1000));
  const written = daemons.map((daemon) => versionsOfFiles(daemon).filter((version) => !before.has(version)).length);
  await untilInSync(daemons, NEIGHBOURS);

  const worstPerSecond = (field) => Math.max(...used.map((usage) => usage[field])) / seconds;
  return [
    atMost(
      `idle for ${rig.options.idleSeconds} s with ${NEIGHBOURS} neighbours`,
      worstPerSecond("cpuMs") / 10,
      "% of a core",
      1,
    ),
    atMost("  sent and received", worstPerSecond("wireBytes"), "bytes/s", 1000),
    atMost("  written to", Math.max(...written), "files", 0),
  ];
}
