import { encode } from "cborg";
import { asBuffer, concat } from "../../src/crypto/bytes.ts";
import { ID_BYTES } from "../../src/wire/ids.ts";
import type { World } from "../world.ts";
import { Locksmith, secretsIn } from "./locksmith.ts";

const PREKEY_SECRET = concat(encode("type"), encode("prekey_secret"));

const NEW_RECORDS = `SELECT seq, lower(hex(id)) AS network, lower(hex(digest)) AS digest, records.bytes
  FROM records NOT INDEXED CROSS JOIN networks USING (network) WHERE seq > ? ORDER BY seq`;
const SECRETS = "SELECT coalesce(id, x'') AS binding, blob FROM secrets LEFT JOIN networks USING (network)";

interface RecordRow {
  seq: number;
  network: string;
  digest: string;
  bytes: Uint8Array;
}

interface SecretCopy {
  binding: Uint8Array;
  blob: Uint8Array;
}

/** All that one device's database has held since its folder was last put back. */
export interface Copies {
  digests: Set<string>;
  /** Its local secrets, as they lay on disk under one root secret or another. */
  secrets: Map<string, SecretCopy>;
}

interface Shelf extends Copies {
  throughSeq: number;
  hasNewSecrets: boolean;
}

/** Only a local secret is encrypted with a random nonce and bound to a network, or to nothing. */
export const isLocalSecret = (nonce: Uint8Array, associated: Uint8Array): boolean =>
  (associated.length === 0 || associated.length === ID_BYTES) && nonce.some((byte) => byte !== 0);

/** What a thief has who copied every database after every transaction. */
export class Archive {
  readonly #world: World;
  readonly #locksmith: Locksmith;
  readonly #shelves = new Map<string, Shelf>();
  readonly #digests = new Set<string>();
  readonly #holders = new Map<string, Set<string>>();
  readonly #untried: { network: string; bytes: Uint8Array }[] = [];

  constructor(world: World) {
    this.#world = world;
    this.#locksmith = new Locksmith(world.crypto);
    world.events.on("commit", (device) => this.#copy(device));
    world.events.on("restore", (device) => {
      this.#shelves.delete(device);
      this.#copy(device);
    });
    world.events.on("encrypt", (device, _key, nonce, plaintext, associated) => {
      if (!isLocalSecret(nonce, associated)) return;
      this.#shelfOf(device).hasNewSecrets = true;
      if (!asBuffer(plaintext).includes(asBuffer(PREKEY_SECRET))) return;
      for (const seed of secretsIn(plaintext)) this.#locksmith.addPrekey(seed);
    });
  }

  /** It has every record that any device has ever stored. */
  get locksmith(): Locksmith {
    for (const { network, bytes } of this.#untried.splice(0)) this.#locksmith.addRecord(network, bytes);
    return this.#locksmith;
  }

  copiesOf(device: string): Copies {
    return this.#shelfOf(device);
  }

  /** The devices and mailboxes that have ever held a record, in any folder. */
  holdersOf(digest: string): Set<string> {
    return this.#holders.get(digest) ?? new Set();
  }

  #copy(device: string): void {
    const { disk, isMailbox } = this.#world.device(device);
    const [{ sql }, shelf] = [disk, this.#shelfOf(device)];
    for (const { seq, network, digest, bytes } of sql.all<RecordRow>(NEW_RECORDS, shelf.throughSeq)) {
      shelf.throughSeq = seq;
      shelf.digests.add(digest);
      this.#holders.set(digest, this.holdersOf(digest).add(device));
      // A mailbox has only what a member had first, and there it is under the network's own id.
      if (isMailbox) continue;
      if (!this.#digests.has(network + digest)) this.#untried.push({ network, bytes });
      this.#digests.add(network + digest);
    }
    if (!shelf.hasNewSecrets) return;
    shelf.hasNewSecrets = false;
    for (const row of sql.all<SecretCopy>(SECRETS)) {
      shelf.secrets.set(asBuffer(row.blob).toString("latin1"), row);
    }
  }

  #shelfOf(device: string): Shelf {
    const shelf = this.#shelves.get(device) ?? {
      digests: new Set(),
      secrets: new Map(),
      throughSeq: 0,
      hasNewSecrets: true,
    };
    this.#shelves.set(device, shelf);
    return shelf;
  }
}
