/**
 * What happened in a run, as seen from outside the cores: what each device signed, what its database held at each commit,
 * and what it knew of membership then. No list, witness or verdict is read here, so none can excuse itself.
 */
import type { Claim } from "../../src/auth/types.ts";
import { toHex } from "../../src/crypto/bytes.ts";
import { hash } from "../../src/crypto/derive.ts";
import { append } from "../../src/lists.ts";
import { decodeSignedEvent } from "../../src/wire/event.ts";
import { ID_BYTES } from "../../src/wire/ids.ts";
import type { Holding, Indexed } from "../holding.ts";
import type { Ledger } from "../ledger.ts";
import { replicaOf, runningReplica } from "../replica.ts";
import type { Device } from "../world/device.ts";
import type { World } from "../world.ts";
import { type Moment, type Outlook, Outlooks } from "./outlooks.ts";

/** A signed event. It may never have been committed. */
export interface Deed extends Claim {
  id: string;
  /** Its place among all that were signed. */
  order: number;
  network: string;
  device: string;
  type: string;
  tags: readonly string[];
  expiresAt: number | null;
  isHybrid: boolean;
  /** Of its record, once some device has accepted that. */
  digest?: string;
  /** What its device knew. For one that was written on a copy of the folder, that says nothing of its heads. */
  outlook: Outlook;
}

/** A device opened an event, and stored it as valid. */
export interface Acceptance {
  device: string;
  peer: string;
  when: Moment;
}

/** The digests of the records in a device's database, right after it had written a change of membership. */
interface Inventory {
  digests: Set<string>;
  /** Those of them that are pages of lists. */
  pages: string[];
}

const NEW_EVENTS = `SELECT events.seq, lower(hex(id)) AS id, lower(hex(digest)) AS digest, hidden
  FROM events NOT INDEXED CROSS JOIN records ON records.seq = events.record WHERE events.seq > ? ORDER BY events.seq`;
const PAGES = `SELECT lower(hex(digest)) AS digest FROM contexts JOIN events USING (context)
  JOIN records ON records.seq = events.record WHERE type = 'sealsync.held' AND in_group IN (?, ?)`;

/** The protocol's own events. All others are what a user wrote. */
const UPKEEP =
  /^(found|group|invite|revoke_invite|admit|change|remove_device|evict|ack|key|key_share|prekey|address|name|witness|retire|mailbox|sealsync\..*)$/;

export const isUsersWork = ({ type }: Deed): boolean => !UPKEEP.test(type);

/** Deletes and slots are the users' work that travels in the `auth` lane. */
export const isContent = (deed: Deed): boolean => isUsersWork(deed) && deed.type !== "delete" && deed.type !== "slot";

export class Chronicle {
  readonly outlooks = new Outlooks();
  /** By id. */
  readonly deeds = new Map<string, Deed>();
  /** By the id of the change. One that was written on a copy of a folder has none. */
  readonly inventories = new Map<string, Inventory>();
  /** The peers that have asked to go once all is delivered. */
  readonly leavers = new Set<string>();
  /** The devices on which a step has forced a purge. */
  readonly purgers = new Set<string>();
  readonly rolledBack = new Set<string>();
  readonly #world: World;
  readonly #ledger: Ledger;
  readonly #acceptances = new Map<string, Acceptance[]>();
  readonly #counted = new Map<string, Set<string>>();
  readonly #signed = new Set<string>();
  /** For each device, the network of each peer that it has been. */
  readonly #peers = new Map<string, Map<string, string>>();
  readonly #readThrough = new Map<string, number>();
  /** For each device, the changes that it has signed since its last commit. */
  readonly #changes = new Map<string, Deed[]>();
  #commits = 0;
  #jumpedMs = 0;

  constructor(world: World, ledger: Ledger) {
    this.#world = world;
    this.#ledger = ledger;
    world.events.on("commit", (device) => this.#look(world.device(device)));
    world.events.on("restore", (device) => this.#forget(device));
    world.events.on("jump", (durationMs) => {
      this.#jumpedMs += durationMs;
    });
    world.events.on("encrypt", (device, _key, nonce, plaintext, associated, blob) => {
      const isEvent = associated.length === ID_BYTES && nonce.every((byte) => byte === 0);
      if (isEvent) this.#noteDeed(device, plaintext, blob);
    });
  }

  /** The ids that a device has had, in one network or in any. */
  peersOf(device: string, network?: string): string[] {
    return [...(this.#peers.get(device) ?? [])].flatMap(([peer, its]) => (!network || its === network ? peer : []));
  }

  /** Of a user's work only. Those of a folder that has been put back since are left out. */
  acceptancesOf(id: string): Acceptance[] {
    return this.#acceptances.get(id) ?? [];
  }

  /** The devices that have ever carried out a delete. */
  countedOn(deletion: string): Set<string> {
    return this.#counted.get(deletion) ?? new Set();
  }

  /** True also of the few events that are no deeds, since no running core knew their group. */
  isSigned(id: string): boolean {
    return this.#signed.has(id);
  }

  outlookOn({ peer }: Holding, group: string): Outlook {
    return this.outlooks.of(replicaOf(peer), group);
  }

  isHonest({ id }: Deed): boolean {
    return !this.#ledger.dishonestEvents.has(id);
  }

  #noteDeed(device: string, plaintext: Uint8Array, blob: Uint8Array): void {
    const signed = decodeSignedEvent(plaintext);
    if (!signed?.body.network) return;
    const id = toHex(hash(this.#world.crypto, "event-id", blob));
    this.#signed.add(id);
    const { network, type, tags, expiresAt, heads, parentHeads, signedBy: author } = signed.body;
    const group = signed.body.group ?? network;
    const replica = runningReplica(this.#world.device(device), network);
    if (!replica?.projection.membership.has(group)) return;
    const [outlook, isHybrid] = [this.outlooks.of(replica, group), signed.scheme === "hybrid"];
    const deed = {
      id,
      order: this.#signed.size,
      network,
      device,
      type,
      tags,
      expiresAt,
      isHybrid,
      outlook,
      group,
      heads,
      parentHeads,
      author,
    };
    this.deeds.set(id, deed);
    if (type === "change" || type === "remove_device") append(this.#changes, device, deed);
  }

  #look(device: Device): void {
    const { name, disk } = device;
    const when = { commit: this.#commits++, atMs: this.#world.now - this.#jumpedMs };
    if (!device.hasCore || device.isMailbox) return;
    const peers = new Map<string, string>();
    for (const { id } of disk.sql.all<{ id: string }>("SELECT lower(hex(id)) AS id FROM networks")) {
      const replica = runningReplica(device, id);
      if (!replica) continue;
      const { peer } = replica.me;
      peers.set(id, peer);
      this.#peers.set(name, (this.#peers.get(name) ?? new Map<string, string>()).set(peer, id));
      this.outlooks.note(replica, when);
      if (replica.projection.leaving) this.leavers.add(peer);
    }
    const through = this.#readThrough.get(name) ?? 0;
    for (const { seq, id, digest, hidden } of disk.sql.all<Indexed & { seq: number }>(NEW_EVENTS, through)) {
      this.#readThrough.set(name, seq);
      const deed = this.deeds.get(id);
      const peer = deed && peers.get(deed.network);
      if (!deed || !peer) continue;
      deed.digest ??= digest;
      if (deed.type === "delete" && !hidden) this.#counted.set(id, this.countedOn(id).add(name));
      if (isUsersWork(deed)) append(this.#acceptances, id, { device: name, peer, when });
      else if (this.#changes.get(name)?.includes(deed) && this.isHonest(deed)) this.#takeInventory(device, deed);
    }
    this.#changes.delete(name);
  }

  #takeInventory({ disk: { sql } }: Device, { id, network, group }: Deed): void {
    const digests = (query: string, ...values: string[]) =>
      sql.all<{ digest: string }>(query, ...values).map(({ digest }) => digest);
    const all = digests("SELECT lower(hex(digest)) AS digest FROM records");
    this.inventories.set(id, { digests: new Set(all), pages: digests(PAGES, network, group) });
  }

  #forget(device: string): void {
    if (this.peersOf(device).length > 0) this.rolledBack.add(device);
    for (const peer of this.peersOf(device)) {
      this.outlooks.forget(peer);
      this.leavers.delete(peer);
    }
    for (const [id, all] of this.#acceptances) {
      const others = all.filter((each) => each.device !== device);
      this.#acceptances.set(id, others);
    }
    this.#readThrough.delete(device);
  }
}
