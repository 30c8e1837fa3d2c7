import { EVENTS_PER_CALL_MAX } from "../src/limits.ts";
import type { Peer } from "../src/peer/api.ts";
import type { PageInput } from "../src/peer/inputs.ts";
import type { EventView, GroupView, HiddenEventView, NetworkView } from "../src/peer/views.ts";
import { decodeRecord, type SyncRecord } from "../src/wire/record.ts";
import type { Accepted } from "./ledger.ts";
import type { Device } from "./world/device.ts";

/** An event that a device has opened and stored as valid. */
export interface Indexed {
  id: string;
  digest: string;
  /** It does not count. */
  hidden: 0 | 1;
}

/** What one device has in one network at one moment. Each part is read when it is first asked for. */
export class Holding {
  readonly device: Device;
  readonly status: NetworkView;
  readonly peer: Peer;
  /** The digests that are left out of its set. */
  readonly junk: ReadonlySet<string>;
  #events: EventView[] | undefined;
  #hidden: HiddenEventView[] | undefined;
  #groups: GroupView[] | undefined;
  #digests: Set<string> | undefined;
  #accepted: Accepted | undefined;
  #index: Map<string, Indexed> | undefined;

  constructor(device: Device, status: NetworkView, junk: ReadonlySet<string> = new Set()) {
    this.junk = junk;
    this.device = device;
    this.status = status;
    this.peer = device.core.network(status.id);
  }

  get name(): string {
    return this.device.name;
  }

  get events(): EventView[] {
    this.#events ??= allPages((page) => this.peer.events.list(page));
    return this.#events;
  }

  get hidden(): HiddenEventView[] {
    this.#hidden ??= allPages((page) => this.peer.events.hidden(page));
    return this.#hidden;
  }

  get groups(): GroupView[] {
    this.#groups ??= this.peer.groups.list().groups;
    return this.#groups;
  }

  /** The synced set, straight from the database. Junk is left out: a courier carries it, and a reader drops it. */
  get digests(): Set<string> {
    this.#digests ??= digestsOf(this.device, this.status.id, this.junk);
    return this.#digests;
  }

  recordOf(digest: string): SyncRecord | undefined {
    const { disk, crypto } = this.device;
    const row = disk.sql.get<{ bytes: Uint8Array }>("SELECT bytes FROM records WHERE digest = unhex(?)", digest);
    return row && decodeRecord(crypto, row.bytes);
  }

  /** The deletes that it has accepted. */
  get accepted(): Accepted {
    const sql = `SELECT lower(hex(id)) AS id, events.hidden FROM events JOIN contexts USING (context)
      WHERE type = 'delete'`;
    const read = () => this.device.disk.sql.all<{ id: string; hidden: 0 | 1 }>(sql);
    this.#accepted ??= new Map(read().map(({ id, hidden }) => [id, hidden ? "hidden" : "counts"]));
    return this.#accepted;
  }

  /** Its events of all types, by id. */
  get index(): Map<string, Indexed> {
    const sql = `SELECT lower(hex(events.id)) AS id, lower(hex(digest)) AS digest, hidden FROM events
      JOIN records ON records.seq = events.record
      WHERE events.network = (SELECT network FROM networks WHERE id = unhex(?))`;
    this.#index ??= new Map(this.device.disk.sql.all<Indexed>(sql, this.status.id).map((row) => [row.id, row]));
    return this.#index;
  }

  /** The hint of the key under which it accepted an event. */
  hintOf(event: string): string | undefined {
    const sql = "SELECT bytes FROM events JOIN records ON records.seq = events.record WHERE lower(hex(id)) = ?";
    const row = this.device.disk.sql.get<{ bytes: Uint8Array }>(sql, event);
    return row && decodeRecord(this.device.crypto, row.bytes)?.hint;
  }

  /** The id of the group with this name, if this device knows one. */
  groupId(name = "main"): string | undefined {
    return name === "main" ? this.status.id : this.groups.find((group) => group.name === name)?.id;
  }

  isIn(group: string): boolean {
    return this.status.state === "ready" && this.groups.some(({ id, joined }) => id === group && joined);
  }
}

/** The digests of the records that a device has under the id of a network or a box. */
export function digestsOf({ disk }: Device, id: string, junk: ReadonlySet<string>): Set<string> {
  const sql = `SELECT lower(hex(digest)) AS digest FROM records
    WHERE network = (SELECT network FROM networks WHERE lower(hex(id)) = ?)`;
  return new Set(disk.sql.all<{ digest: string }>(sql, id).flatMap(({ digest }) => (junk.has(digest) ? [] : digest)));
}

function allPages<Item>(read: (page: PageInput) => { events: Item[]; next: string | null }): Item[] {
  const items: Item[] = [];
  let after: string | undefined;
  do {
    const page = read({ after, limit: EVENTS_PER_CALL_MAX });
    items.push(...page.events);
    after = page.next ?? undefined;
  } while (after !== undefined);
  return items;
}

export function holdingsOf(device: Device, junk?: ReadonlySet<string>): Holding[] {
  return device.state === "running" ? device.core.networks().map((status) => new Holding(device, status, junk)) : [];
}
