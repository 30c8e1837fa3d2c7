/** A network's box at a mailbox, read from that mailbox's disk and never from what it says. */
import { required } from "../src/errors.ts";
import { boxOf, doorOf } from "../src/mailbox/places.ts";
import { withoutStamp } from "../src/mailbox/stamps.ts";
import type { MailboxView } from "../src/peer/mailboxes/api.ts";
import { decodeAs } from "../src/wire/fields.ts";
import { type BoxState, boxState, type MailboxId } from "../src/wire/mailbox.ts";
import { decodeRecord, type SyncRecord } from "../src/wire/record.ts";
import { digestsOf, type Holding } from "./holding.ts";
import { replicaOf } from "./replica.ts";
import type { Device } from "./world/device.ts";
import type { World } from "./world.ts";

export class Box {
  readonly device: Device;
  /** What the member says of it. */
  readonly view: MailboxView;
  readonly #member: Holding;
  #digests: Set<string> | undefined;

  constructor(device: Device, view: MailboxView, member: Holding) {
    this.device = device;
    this.view = view;
    this.#member = member;
  }

  get name(): string {
    return this.device.name;
  }

  get digests(): Set<string> {
    this.#digests ??= digestsOf(this.device, this.#id, this.#member.junk);
    return this.#digests;
  }

  /** Whether the member is let in. The one that is not may be a device that the mailbox has yet to hear of. */
  get isOpen(): boolean {
    return this.view.state === "syncing" || this.view.state === "in_sync";
  }

  recordOf(digest: string): SyncRecord | undefined {
    const { disk, crypto } = this.device;
    const row = disk.sql.get<{ bytes: Uint8Array }>("SELECT bytes FROM records WHERE digest = unhex(?)", digest);
    return row && decodeRecord(crypto, withoutStamp(row.bytes));
  }

  /** Its deed, roster and guests. Nothing if the mailbox has no such box. */
  get state(): BoxState | undefined {
    const sql = "SELECT state FROM boxes JOIN networks USING (network) WHERE id = unhex(?)";
    const row = this.device.disk.sql.get<{ state: Uint8Array }>(sql, this.#id);
    return row && decodeAs(boxState, row.state);
  }

  get #id(): string {
    const { id, crypto, projection } = replicaOf(this.#member.peer);
    const { secret } = required(projection.keyring.control(id), "the control key of one who knows of a mailbox");
    return doorOf(crypto, boxOf(crypto, secret, this.view.id as MailboxId)).network;
  }
}

/** The boxes of all the mailboxes that a peer holds to be in use. */
export function boxesOf(world: World, member: Holding): Box[] {
  return member.status.mailboxes.flatMap((view) => {
    const device = world.mailboxes.find(({ host }) => host === view.host);
    return device ? new Box(device, view, member) : [];
  });
}

/** Those that it can count on now. */
export const boxesInReach = (world: World, member: Holding): Box[] =>
  boxesOf(world, member).filter(({ device }) => world.reaches(member.device, device) && !device.disk.isFull);
