import { toHex } from "../../src/crypto/bytes.ts";
import { NONCE_BYTES } from "../../src/crypto/crypto.ts";
import { derive } from "../../src/crypto/derive.ts";
import type { SyncRecord } from "../../src/wire/record.ts";
import type { Device } from "../world/device.ts";
import type { World } from "../world.ts";
import { Archive } from "./archive.ts";
import { type Opened, secretsIn } from "./locksmith.ts";
import { Loot } from "./loot.ts";
import { Wiretap } from "./wiretap.ts";

/** Has recorded every frame and copied every database since the world began, and may seize a device at any moment. */
export class Thief {
  readonly archive: Archive;
  readonly #loot: Loot;
  readonly #world: World;
  readonly #wiretap: Wiretap;

  constructor(world: World) {
    this.#world = world;
    this.archive = new Archive(world);
    this.#loot = new Loot(world);
    this.#wiretap = new Wiretap(world);
  }

  /**
   * The events that open with what a device has now: its root secrets, and the transit keys in its memory. The first are
   * tried on every copy of its database, and the second on the frames. Its core is not asked what it holds or has purged.
   */
  seize(device: Device, isAtHand?: (record: SyncRecord) => boolean): Opened[] {
    const stored = device.roots.load().flatMap((root) => this.#secretsUnder(root, device));
    const overheard = this.#wiretap.secretsUnder(device.transitKeys());
    return this.archive.locksmith.openAll([...stored, ...overheard], isAtHand);
  }

  /** The events that open with any secret that a device ever had. */
  ransack(device: string, isAtHand?: (record: SyncRecord) => boolean): Opened[] {
    return this.archive.locksmith.openAll(this.#loot.of(device), isAtHand);
  }

  #secretsUnder(root: Uint8Array, { name }: Device): string[] {
    const { crypto } = this.#world;
    const key = derive(crypto, root, "local-key");
    const found = [...this.archive.copiesOf(name).secrets.values()].flatMap(({ binding, blob }) => {
      const plaintext = crypto.decrypt(key, blob.subarray(1, 1 + NONCE_BYTES), blob.subarray(1 + NONCE_BYTES), binding);
      return plaintext ? secretsIn(plaintext) : [];
    });
    return [toHex(root), ...found];
  }
}
