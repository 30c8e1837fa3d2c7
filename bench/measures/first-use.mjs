/** How soon a joiner can take part, with a large history still to come. */
import assert from "node:assert/strict";
import { assertRun, bodyOf } from "../rig/messages.mjs";
import { atMost, counted } from "../rig/rows.mjs";
import { timed, until } from "../rig/timing.mjs";

const NEWEST = 100;

export async function firstUse(rig) {
  const { large } = rig.options;
  const sender = await rig.startFilled("sender", large);
  const joiner = await rig.start("joiner");
  const [link, body] = [await sender.invite(), bodyOf(large)];

  let newest;
  const showsNewest = async () => {
    const { events } = await joiner.get(`/events?order=newest&limit=${NEWEST}`);
    newest = events.toReversed();
    return newest.length === NEWEST && newest[0].data.seq === large - NEWEST;
  };
  let written;
  const elapsedMs = await timed(async () => {
    await joiner.join(link);
    await until("the joiner to be ready", async () => (await joiner.get()).state === "ready");
    await until("the newest messages", showsNewest);
    written = await joiner.post("/events", body);
  });

  assertRun(newest, large - NEWEST);
  const [shown] = (await joiner.get("/events?order=newest&limit=1")).events;
  assert.deepEqual([shown.id], written.ids);
  return [atMost(`a joiner reads the newest ${NEWEST} of ${counted(large)}, and writes`, elapsedMs / 1000, "s", 3)];
}
