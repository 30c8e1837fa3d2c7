/** What `start` and `status` say of the daemon itself. */
import type { StatusView } from "../daemon/status.ts";
import { DISCOVERY_SETTLES_MS } from "../limits.ts";
import type { SlotView } from "../net/relay/status.ts";
import { counted, sizeOf } from "./format.ts";
import { dim, factRows, styled, type Text } from "./terminal.ts";

const SLOT_STATES: Record<SlotView["state"], string> = {
  connecting: "connecting",
  reserved: "passes calls on to this device",
  unreachable: "does not answer",
  refused: "gives this device no slot. It may not have heard of it yet",
};

export function daemonRows(folder: string, api: string, status: StatusView): Text[][] {
  return factRows({
    folder: [folder],
    process: [String(status.pid)],
    API: [api],
    listening: status.addresses,
    ...relayFacts(status),
    discovery: describeDiscovery(status),
    crypto: [status.crypto],
  }).concat(status.warnings.map(({ message }) => [dim("warning"), styled("yellow", message)]));
}

function describeDiscovery({ discovery, started_at }: StatusView): Text[] {
  const byHand = "reach another daemon with: sealsync connect ADDRESS";
  if (discovery.state === "off") return ["off"];
  if (discovery.state === "unavailable") {
    return [styled("yellow", `unavailable. ${discovery.reason}`), `Meanwhile, ${byHand}`];
  }
  const { nearby, unreachable } = discovery;
  if (nearby > 0) {
    const shut = unreachable.map((address) => styled("yellow", `${address} takes no connection. Check its firewall.`));
    return [`on, ${counted(nearby, "other daemon")} on this LAN`, ...shut];
  }
  if (Date.now() - started_at < DISCOVERY_SETTLES_MS) return ["on"];
  return ["on, no other daemon seen on this LAN", dim(`If the network drops multicast, ${byHand}`)];
}

/** A daemon with no public address and no relay has none of these. */
function relayFacts({ announced, relaying: { serving, slots } }: StatusView): Record<string, Text[]> {
  const load = serving && [
    `for ${counted(serving.slots, "device")}`,
    `${counted(serving.circuits, "connection")} now`,
    `${sizeOf(serving.bytes)} so far`,
  ];
  return {
    announced,
    relaying: load ? [load.join(", ")] : [],
    relay: slots.map(({ address, state }) => {
      const line = `${address}: ${SLOT_STATES[state]}`;
      return state === "reserved" ? line : styled("yellow", line);
    }),
  };
}
