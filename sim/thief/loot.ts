import { encode } from "cborg";
import { asBuffer, concat, sameBytes, toHex } from "../../src/crypto/bytes.ts";
import { derive } from "../../src/crypto/derive.ts";
import { ID_BYTES } from "../../src/wire/ids.ts";
import type { World } from "../world.ts";
import { Locksmith, type Opened, secretsIn } from "./locksmith.ts";

const PREKEY_SECRET = concat(encode("type"), encode("prekey_secret"));
const KEYS_MESSAGE = concat(encode("type"), encode("keys"));

/**
 * Every secret that each device ever had: its root secret, all that it ever stored under that, on a copy of its folder
 * too, and every key that it was sent, whether or not its core kept it.
 */
export class Loot {
  readonly #world: World;
  readonly #locksmith: Locksmith;
  readonly #hoards = new Map<string, { localKey: Uint8Array; secrets: Set<string> }>();
  readonly #digests = new Set<string>();
  #handedOver: { plaintext: Uint8Array; ciphertext: Uint8Array } | undefined;

  constructor(world: World) {
    this.#world = world;
    this.#locksmith = new Locksmith(world.crypto);
    world.events.on("encrypt", (device, key, _nonce, plaintext, _associated, ciphertext) => {
      if (sameBytes(key, this.#hoardOf(device).localKey)) this.#take(device, plaintext);
      else if (endsWith(plaintext, KEYS_MESSAGE)) this.#handedOver = { plaintext, ciphertext };
    });
    world.events.on("frame", ({ to, bytes }) => {
      const sent = this.#handedOver;
      if (sent && endsWith(bytes, sent.ciphertext)) this.#take(to, sent.plaintext.subarray(ID_BYTES));
      this.#handedOver = undefined;
    });
  }

  /** Reads the records of every database, as a thief with all the disks would. */
  gatherRecords(): void {
    const list =
      "SELECT seq, lower(hex(id)) AS network, hex(digest) AS digest FROM records JOIN networks USING (network)";
    for (const { database } of this.#world.devices) {
      const read = database.prepare("SELECT bytes FROM records WHERE seq = ?");
      for (const { seq, network, digest } of database.prepare(list).all() as Listed[]) {
        if (this.#digests.has(network + digest)) continue;
        this.#digests.add(network + digest);
        this.#locksmith.addRecord(network, (read.get(seq) as { bytes: Uint8Array }).bytes);
      }
    }
  }

  /** Those of the gathered records that a device's secrets open. */
  openedBy(device: string): Opened[] {
    return this.#locksmith.openAll(this.#hoardOf(device).secrets);
  }

  #take(device: string, encoded: Uint8Array): void {
    const isPrekey = asBuffer(encoded).includes(asBuffer(PREKEY_SECRET));
    for (const secret of secretsIn(encoded)) {
      this.#hoardOf(device).secrets.add(secret);
      if (isPrekey) this.#locksmith.addPrekey(secret);
    }
  }

  #hoardOf(name: string) {
    const known = this.#hoards.get(name);
    if (known) return known;
    const { rootSecret } = this.#world.device(name);
    const hoard = {
      localKey: derive(this.#world.crypto, rootSecret, "local-key"),
      secrets: new Set([toHex(rootSecret)]),
    };
    this.#hoards.set(name, hoard);
    return hoard;
  }
}

interface Listed {
  seq: number;
  network: string;
  digest: string;
}

const endsWith = (bytes: Uint8Array, end: Uint8Array): boolean => sameBytes(bytes.subarray(-end.length), end);
