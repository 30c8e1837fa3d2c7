/** A browser opens six connections to a host, and a stream holds one. So a hidden tab gives way to one that is seen. */

const CHANNEL = "streams";

/** Tells the other tabs that this one streams. The result is aborted when another does so while this one is hidden. */
export function untilGivingWay(ending: AbortSignal): AbortSignal {
  const givingWay = new AbortController();
  const channel = new BroadcastChannel(CHANNEL);
  channel.postMessage(null);
  channel.onmessage = () => document.hidden && givingWay.abort();
  ending.addEventListener("abort", () => channel.close());
  return givingWay.signal;
}

export async function untilSeen(ending: AbortSignal): Promise<void> {
  while (document.hidden && !ending.aborted) {
    await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
  }
}
