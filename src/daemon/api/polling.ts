import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyReply } from "fastify";
import { POLL_MS } from "../../limits.ts";

/** Holds a reply back until what `look` sees is settled, or for `waitMs`. Returns the last that it saw. */
export async function pollUntil<View>(
  reply: FastifyReply,
  waitMs: number,
  look: () => View,
  isSettled: (view: View) => boolean,
): Promise<View> {
  const deadline = performance.now() + waitMs;
  let view = look();
  while (!isSettled(view) && performance.now() < deadline) {
    await sleep(POLL_MS);
    // The daemon may be stopping, with its database closed.
    if (reply.raw.destroyed) break;
    view = look();
  }
  return view;
}
