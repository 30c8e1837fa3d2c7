/** Two daemons that are connected and in sync each write five events whose pushes are lost, and have to find them. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { assertRun, bodyOf } from "../rig/messages.mjs";
import { atMost, counted, figure } from "../rig/rows.mjs";
import { costOf, untilInSync } from "../rig/steps.mjs";
import { median, now, sum, until } from "../rig/timing.mjs";
import { caughtUp } from "./catch-up.mjs";

const EACH_WRITES = 5;
const ROUNDS = 15;

/** Longer than a daemon gathers pushes, and shorter than it waits after a change before it compares. */
const LOSS_MS = 120;

async function findAmong(rig, events) {
  const { sender, joiner } = await caughtUp(rig, events);
  const pair = await Promise.all(
    [sender, joiner].map(({ folder, port }, side) => rig.start(`${events}-${side + 1}`, { folder, port })),
  );
  const arrivals = [[], []];
  for (const [side, daemon] of pair.entries()) {
    await daemon.follow((event) => arrivals[side].push({ ...event, at: now() }));
  }
  // A first write may bring a new key with it, which would be one more difference.
  for (const [side, daemon] of pair.entries()) await daemon.post("/events", bodyOf(events + side));
  await until("the first writes", () => arrivals.every(({ length }) => length === pair.length));

  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    await untilInSync(pair);
    for (const seen of arrivals) seen.length = 0;
    rounds.push(await findOnce(pair, arrivals, events + pair.length + round * 2 * EACH_WRITES));
  }
  await Promise.all(pair.map((daemon) => daemon.stop()));
  return { ms: median(rounds.map(({ ms }) => ms)), bytes: rounds.map(({ bytes }) => bytes) };
}

async function findOnce(pair, arrivals, first) {
  const both = (act) => Promise.all(pair.map(act));
  await both((daemon) => daemon.ask("watch", { isLosingAll: true }));
  await both((daemon, side) => daemon.post("/events", bodyOf(first + side * EACH_WRITES, EACH_WRITES)));
  await sleep(LOSS_MS);
  assert.deepEqual(await both((_, side) => arrivals[side].length), [EACH_WRITES, EACH_WRITES], "A push got through");

  const { used } = await costOf([pair[0]], async () => {
    await both((daemon) => daemon.ask("watch"));
    await until("the differences", () => arrivals.every(({ length }) => length === 2 * EACH_WRITES));
  });
  const sent = await both((daemon) => daemon.ask("sent"));
  for (const seen of arrivals) {
    const inOrder = seen.toSorted((a, b) => a.data.seq - b.data.seq);
    assertRun(inOrder, first);
  }

  // A record that was sent twice counts as overhead.
  const recordBytes = sum(sent.map(({ records, recordBytes }) => (EACH_WRITES * recordBytes) / records));
  // Each side starts to look when the other's summary comes. The wait for that is a timer's, whatever the history.
  const ms = Math.max(...arrivals.map((seen, side) => seen.at(-1).at - sent[1 - side].summaryAt));
  return { ms, bytes: used[0].wireBytes - recordBytes };
}

export async function differences(rig) {
  const { small, large } = rig.options;
  const amongFew = await findAmong(rig, small);
  const amongMany = await findAmong(rig, large);
  return [
    figure(`finding ${2 * EACH_WRITES} differences among ${counted(large)}, median`, amongMany.ms, "ms"),
    atMost(`  against ${counted(small)}`, amongMany.ms / amongFew.ms, "times", 2),
    atMost("  beyond the records, median", median(amongMany.bytes), "bytes", 4000),
    figure(`  beyond the records, most of ${ROUNDS}`, Math.max(...amongMany.bytes), "bytes"),
  ];
}
