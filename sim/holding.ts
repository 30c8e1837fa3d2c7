import { EVENTS_PER_CALL_MAX } from "../src/limits.ts";
import type { Peer } from "../src/peer/api.ts";
import type { PageInput } from "../src/peer/inputs.ts";
import type { EventView, GroupView, HiddenEventView, NetworkView } from "../src/peer/views.ts";
import { decodeRecord } from "../src/wire/record.ts";
import { type Accepted, textOf } from "./ledger.ts";
import { listed, quoted } from "./scenario/words.ts";
import type { Device } from "./world/device.ts";
import type { World } from "./world.ts";

/** What one device has in one network at one moment. Each part is read when it is first asked for. */
export class Holding {
  readonly device: Device;
  readonly status: NetworkView;
  readonly peer: Peer;
  readonly #junk: ReadonlySet<string>;
  #events: EventView[] | undefined;
  #hidden: HiddenEventView[] | undefined;
  #groups: GroupView[] | undefined;
  #digests: Set<string> | undefined;
  #accepted: Accepted | undefined;

  constructor(device: Device, status: NetworkView, junk: ReadonlySet<string> = new Set()) {
    this.#junk = junk;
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
    const sql = `SELECT lower(hex(digest)) AS digest FROM records
      WHERE network = (SELECT network FROM networks WHERE lower(hex(id)) = ?)`;
    const read = () => this.device.database.prepare(sql).all(this.status.id) as { digest: string }[];
    this.#digests ??= new Set(read().flatMap(({ digest }) => (this.#junk.has(digest) ? [] : digest)));
    return this.#digests;
  }

  /** The deletes that it has accepted. */
  get accepted(): Accepted {
    const sql = `SELECT lower(hex(id)) AS id, events.hidden FROM events JOIN contexts USING (context)
      WHERE type = 'delete'`;
    const read = () => this.device.database.prepare(sql).all() as { id: string; hidden: 0 | 1 }[];
    this.#accepted ??= new Map(read().map(({ id, hidden }) => [id, hidden ? "hidden" : "counts"]));
    return this.#accepted;
  }

  /** The hint of the key under which it accepted an event. */
  hintOf(event: string): string | undefined {
    const sql = "SELECT bytes FROM events JOIN records ON records.seq = events.record WHERE lower(hex(id)) = ?";
    const row = this.device.database.prepare(sql).get(event) as { bytes: Uint8Array } | undefined;
    return row && decodeRecord(this.device.crypto, row.bytes)?.hint;
  }

  /** The id of the group with this name, if this device knows one. */
  groupId(name = "main"): string | undefined {
    return name === "main" ? this.status.id : this.groups.find((group) => group.name === name)?.id;
  }

  isIn(group: string): boolean {
    return this.status.state === "ready" && this.groups.some(({ id, joined }) => id === group && joined);
  }

  /** One line, for a person who is looking for the cause of a failure. */
  describe(): string {
    const { name, id, state, reason_code, records, neighbours, dropped, warnings, purge } = this.status;
    const members = this.peer.members.list().members;
    const parts = [
      `${name || id.slice(0, 8)}: ${state}${reason_code ? ` (${reason_code})` : ""}`,
      `members ${listed(members.map(({ label, traits }) => [label, ...traits].join("+")))}`,
      `sees ${listed(this.events.map((event) => quoted(textOf(event))))}`,
      this.hidden.length > 0 && `hides ${listed(this.hidden.map((event) => quoted(textOf(event))))}`,
      `${records.held} records`,
      records.awaiting_key > 0 && `${records.awaiting_key} await a key`,
      records.awaiting_membership > 0 && `${records.awaiting_membership} await membership`,
      purge.keys > 0 && `${purge.keys} keys await a purge`,
      `neighbours ${listed(neighbours.map(({ name, in_sync }) => (in_sync ? name : `${name} (not in sync)`)))}`,
      Object.keys(dropped).length > 0 && `dropped ${listed(Object.entries(dropped).map((entry) => entry.join(" ")))}`,
      warnings.length > 0 && `warnings ${listed(warnings.map(({ code }) => code))}`,
    ];
    return parts.filter(Boolean).join("; ");
  }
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

/** What every running device has. */
export const survey = (world: World, junk?: ReadonlySet<string>): Holding[] =>
  world.devices.flatMap((device) => holdingsOf(device, junk));

/** The ready peers of each network, in sets whose members reach each other directly or through one another. */
export function islands(world: World, holdings: Holding[]): Holding[][] {
  const left = new Set(holdings.filter(({ status, device }) => status.state === "ready" && !device.disk.isFull));
  const found: Holding[][] = [];
  for (const first of left) {
    left.delete(first);
    const island = [first];
    for (const member of island) {
      for (const other of left) if (areLinked(world, member, other) && left.delete(other)) island.push(other);
    }
    found.push(island);
  }
  return found;
}

/** Without discovery two members may never learn of each other's address, so then only a channel counts. */
export function areLinked(world: World, a: Holding, b: Holding): boolean {
  if (a.status.id !== b.status.id || !world.reaches(a.device, b.device)) return false;
  return world.links.discovery || a.status.neighbours.some(({ peer }) => peer === b.status.me.peer);
}
