/** How quickly a joiner's API answers while it catches up. */
import { atMost, figure } from "../rig/rows.mjs";
import { untilHolds } from "../rig/steps.mjs";
import { median, percentile, timed } from "../rig/timing.mjs";

const GAP_MS = 20;
const PATHS = ["", "/events/count", "/events?order=newest&limit=100"];

export async function reads(rig) {
  const { events } = rig.options;
  const sender = await rig.startFilled("sender", events);
  const joiner = await rig.start("joiner");
  await joiner.join(await sender.invite());

  // Reads go out by the clock. If each waited for the one before, a stall would count as one slow read.
  const replies = [];
  const timer = setInterval(() => {
    const reply = timed(() => joiner.get(PATHS[replies.length % PATHS.length]));
    // A failure is thrown below, once the catch-up is over.
    reply.catch(() => {});
    replies.push(reply);
  }, GAP_MS);
  await untilHolds(joiner, events).finally(() => clearInterval(timer));

  const delays = await Promise.all(replies);
  return [
    atMost("API reads during a catch-up, 99th percentile", percentile(delays, 0.99), "ms", 100),
    figure(`  median of ${delays.length}`, median(delays), "ms"),
    figure("  slowest", Math.max(...delays), "ms"),
  ];
}
