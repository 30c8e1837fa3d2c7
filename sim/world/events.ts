import type { EventEmitter } from "node:events";

/** A frame as its sender handed it over. `from` and `to` are the names of devices. */
export interface Frame {
  from: string;
  to: string;
  bytes: Uint8Array;
  sentAt: number;
}

export type DeviceState = "running" | "asleep" | "stopped" | "crashed";

/** What can be watched in a world without changing its course. */
export type WorldEvents = EventEmitter<{
  /** A frame was sent. It has no time of arrival if it was lost on the spot. */
  frame: [frame: Frame, arrivesAt: number | undefined];
  encrypt: [
    device: string,
    key: Uint8Array,
    nonce: Uint8Array,
    plaintext: Uint8Array,
    associated: Uint8Array,
    ciphertext: Uint8Array,
  ];
  /** A transaction wrote something, or the root secret was saved. */
  commit: [device: string];
  state: [device: string, state: DeviceState];
  /** A folder was put back from a copy. */
  restore: [device: string];
  /** The lists of a partition, or nothing once it has healed. */
  partition: [sides: string[][] | undefined];
  /** All clocks are about to move at once. */
  jump: [durationMs: number];
  log: [device: string, level: string, message: string, fields: object | undefined];
}>;
