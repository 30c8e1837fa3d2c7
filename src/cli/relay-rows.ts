/** What `status` says of public addresses and relays. A daemon that has neither gets no line. */
import type { StatusView } from "../daemon/status.ts";
import type { SlotView } from "../net/relay/status.ts";
import { counted, sizeOf } from "./format.ts";
import { dim, styled, type Text } from "./terminal.ts";

const SLOT_STATES: Record<SlotView["state"], string> = {
  connecting: "connecting",
  reserved: "passes calls on to this device",
  unreachable: "does not answer",
  refused: "gives this device no slot. It may not have heard of it yet",
};

export function relayRows({ announced, relaying: { serving, slots } }: StatusView): Text[][] {
  const load = serving && [
    `for ${counted(serving.slots, "device")}`,
    `${counted(serving.circuits, "connection")} now`,
    `${sizeOf(serving.bytes)} so far`,
  ];
  const facts = {
    announced,
    relaying: load ? [load.join(", ")] : [],
    relay: slots.map(({ address, state }) => {
      const line = `${address}: ${SLOT_STATES[state]}`;
      return state === "reserved" ? line : styled("yellow", line);
    }),
  };
  return Object.entries(facts).flatMap(([heading, values]) =>
    values.map((value, index) => [dim(index === 0 ? heading : ""), value]),
  );
}
