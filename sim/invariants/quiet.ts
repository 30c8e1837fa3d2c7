import { SIM_REST_BYTES_MAX, SIM_REST_FRAMES_MAX, SIM_REST_WINDOW_MS } from "../limits.ts";
import { formatDuration } from "../scenario/duration.ts";
import type { Invariant } from "./define.ts";

/** Once nothing more is written, little more is sent. (Writing that never ends is caught by `settle` itself.) */
export const quiet: Invariant = ({ world, violated }) => {
  let sinceLastWrite: { from: string; to: string; sentAt: number; length: number }[] = [];
  let trimAtLength = 1024;
  const recent = () => sinceLastWrite.filter(({ sentAt }) => sentAt > world.now - SIM_REST_WINDOW_MS);

  world.events.on("commit", () => {
    sinceLastWrite = [];
  });
  world.events.on("frame", ({ from, to, sentAt, bytes }) => {
    if (sinceLastWrite.push({ from, to, sentAt, length: bytes.length }) < trimAtLength) return;
    sinceLastWrite = recent();
    trimAtLength = 1024 + 2 * sinceLastWrite.length;
  });

  return {
    atRest(holdings) {
      const totals = new Map<string, { from: string; to: string; frames: number; bytes: number }>();
      for (const { from, to, length } of recent()) {
        const { frames = 0, bytes = 0 } = totals.get(`${from}\n${to}`) ?? {};
        totals.set(`${from}\n${to}`, { from, to, frames: frames + 1, bytes: bytes + length });
      }
      for (const { from, to, frames, bytes } of totals.values()) {
        const member = world.device(from).isMailbox ? to : from;
        const networks = Math.max(1, holdings.filter(({ name }) => name === member).length);
        if (frames <= SIM_REST_FRAMES_MAX * networks && bytes <= SIM_REST_BYTES_MAX * networks) continue;
        violated(
          `At rest, ${from} sent ${to} ${frames} frames, ${bytes} bytes, in ${formatDuration(SIM_REST_WINDOW_MS)}`,
        );
      }
    },
  };
};
