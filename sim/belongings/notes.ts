import type { SlotPlace } from "../../src/peer/slots/api.ts";

/** Who wrote something, and where. */
export interface Origin {
  device: string;
  peer: string;
  user: string;
  group: string;
}

export interface SentFile extends Origin {
  /** Its name in a store of chunks, and its length there. */
  parcel: string;
  storedBytes: number;
}

export interface SlotWrite extends Origin {
  scope: SlotPlace["scope"];
  key: string;
  /** Absent if it emptied the slot. */
  value?: string;
  /** Of its event and its record. Absent if it wrote none. */
  id?: string;
  digest?: string;
}

/** What the steps did with files and slots, as the ledger has it for messages. */
export class Belongings {
  /** By the id of the event. */
  readonly files = new Map<string, SentFile>();
  /** The oldest first. */
  readonly slotWrites: SlotWrite[] = [];
  /** The ids of the users and devices that lost a right with no chance to deliver first: by another's act, or with `now`. */
  readonly cutOff = new Set<string>();

  wasCutOff({ user, peer }: Origin): boolean {
    return this.cutOff.has(user) || this.cutOff.has(peer);
  }
}
