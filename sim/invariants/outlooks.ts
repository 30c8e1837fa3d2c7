/** What the honest cores knew of membership, at each moment of a run. */
import type { AuditEntry } from "../../src/auth/types.ts";
import { toHex } from "../../src/crypto/bytes.ts";
import { hash } from "../../src/crypto/derive.ts";
import { typeOf } from "../../src/events/registry.ts";
import type { Replica } from "../../src/pipeline/replica.ts";
import { decodeSignedEvent } from "../../src/wire/event.ts";
import { type GroupId, ID_BYTES } from "../../src/wire/ids.ts";
import { runningReplica } from "../replica.ts";
import type { World } from "../world.ts";

/** One group, as it looks at one set of heads. */
export interface Outlook {
  group: string;
  /** The control events of the group and of `main`, by id. */
  history: Map<string, AuditEntry>;
  readers: Set<string>;
  /** The readers of `main`. */
  members: Set<string>;
  /** The keys that some core knew of while it had this outlook. */
  hints: Set<string>;
}

export class Outlooks {
  /** For each name, address and piece of content, by its id: who wrote it, knowing what. */
  readonly writes = new Map<string, { device: string; outlook: Outlook }>();
  readonly #world: World;
  readonly #byHeads = new Map<string, Outlook>();
  readonly #peers = new Map<string, Set<string>>();

  constructor(world: World) {
    this.#world = world;
    world.events.on("commit", (device) => this.#look(device));
    world.events.on("encrypt", (device, _key, nonce, plaintext, associated, blob) => {
      const isEvent = associated.length === ID_BYTES && nonce.every((byte) => byte === 0);
      const signed = isEvent ? decodeSignedEvent(plaintext) : undefined;
      // An ex-member keeps the control key by design.
      if (!signed?.body.network || typeOf("auth", signed.body.type)?.key === "control") return;
      const { network, group } = signed.body;
      const replica = runningReplica(world.device(device), network);
      if (!replica?.projection.membership.has(group ?? network)) return;
      const outlook = this.#outlookOf(replica, group ?? network);
      this.writes.set(toHex(hash(world.crypto, "event-id", blob)), { device, outlook });
    });
  }

  get all(): Outlook[] {
    return [...this.#byHeads.values()];
  }

  /** The ids that a device has had, in any network. */
  peersOf(device: string): string[] {
    return [...(this.#peers.get(device) ?? [])];
  }

  #look(device: string): void {
    const { disk } = this.#world.device(device);
    for (const { id } of disk.sql.all<{ id: string }>("SELECT lower(hex(id)) AS id FROM networks")) {
      const replica = runningReplica(this.#world.device(device), id);
      if (!replica) continue;
      this.#peers.set(device, (this.#peers.get(device) ?? new Set<string>()).add(replica.me.peer));
      for (const group of replica.projection.membership.groups()) {
        const { hints } = this.#outlookOf(replica, group);
        for (const { hint } of replica.projection.keyring.announcedIn(group)) hints.add(hint);
      }
    }
  }

  #outlookOf({ id: network, projection: { membership } }: Replica, group: GroupId): Outlook {
    const { heads, parentHeads } = membership.position(group);
    const label = `${heads} ${parentHeads}`;
    const known = this.#byHeads.get(label);
    if (known) return known;
    const entries = [...new Set([network, group])].flatMap((each) => membership.audit(each));
    const outlook = {
      group,
      history: new Map(entries.map((entry) => [entry.event.id, entry])),
      readers: new Set(membership.readers(group)),
      members: new Set(membership.readers(network)),
      hints: new Set<string>(),
    };
    this.#byHeads.set(label, outlook);
    return outlook;
  }
}
