/** Gets what a dishonest peer made to the others, and tells the ledger of it. */
import { toHex } from "../../src/crypto/bytes.ts";
import { RECORDS_PER_PAGE_MAX } from "../../src/limits.ts";
import { slicesOf } from "../../src/lists.ts";
import type { GroupId } from "../../src/wire/ids.ts";
import type { Message } from "../../src/wire/messages.ts";
import { decodeRecord, type SyncRecord } from "../../src/wire/record.ts";
import { holdingsOf } from "../holding.ts";
import type { Actor } from "../steps/actor.ts";
import type { Stage } from "../steps/stage.ts";
import type { Written } from "./copy.ts";

export interface Route {
  /** Everyone by default. */
  to?: string[];
  /** The author by default. */
  via?: string;
}

export function tell(
  { world, mouth }: Stage,
  author: string,
  { to, via = author }: Route,
  network: GroupId,
  message: Message,
) {
  const speaker = world.device(via);
  for (const listener of to ?? world.devices.map(({ name }) => name)) mouth.say(via, listener, network, message);
  // A core that is out stops calling once the others know. After a start it calls again, which gives us a channel.
  if (holdingsOf(speaker).some(({ status }) => status.id === network && status.state === "removed")) {
    speaker.restart();
  }
}

export function push(stage: Stage, author: string, route: Route, network: GroupId, records: Uint8Array[]): void {
  for (const page of slicesOf(records, RECORDS_PER_PAGE_MAX)) {
    tell(stage, author, route, network, { type: "push", records: page, reached: [] });
  }
}

export const decoded = ({ world }: Stage, records: Uint8Array[]): SyncRecord[] =>
  records.flatMap((bytes) => decodeRecord(world.crypto, bytes) ?? []);

/** Sends what a copy wrote. One step writes in one network. */
export function publish(stage: Stage, author: string, route: Route, written: Written[]): void {
  const records = written.map(({ bytes }) => bytes);
  for (const { id } of decoded(stage, records)) stage.ledger.dishonestEvents.add(toHex(id));
  if (written[0]) push(stage, author, route, written[0].network, records);
}

/** Sends records that no peer may accept. */
export function pushJunk({ stage, ledger, device, holding }: Actor, route: Route, records: Uint8Array[]): void {
  for (const { digest } of decoded(stage, records)) ledger.junk.add(toHex(digest));
  push(stage, device.name, route, holding.status.id as GroupId, records);
}
