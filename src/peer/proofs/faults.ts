/** How `status` tells of a device whose log has not only grown. */
import type { NetworkView } from "../views.ts";
import type { LogFaultView } from "./api.ts";

const PUT_BACK = "Its folder was put back from a copy, or runs twice, or it lies.";

function describe({ kind, proof: { earlier, later } }: LogFaultView): string {
  switch (kind) {
    case "shrunk":
      return `has shrunk from ${earlier.size} events to ${later.size}. ${PUT_BACK}`;
    case "forked":
      return `has forked: its first ${earlier.size} events are not those that it signed for. ${PUT_BACK}`;
    case "unproven":
      return `is not shown to continue the ${earlier.size} events that it signed for. Its folder or ours was put back from a copy, or it lies.`;
    case "restarted":
      return `has begun anew, after ${earlier.size} events. A repair does that. If there was none, it has lost or hidden its past.`;
  }
}

export function warningOf(fault: LogFaultView): NetworkView["warnings"][number] {
  const device = fault.peer.slice(0, 8);
  const message = `The log of ${fault.name} (${device}) ${describe(fault)} See: sealsync heads`;
  return { code: `log_${fault.kind}`, message };
}
