import { encode } from "cborg";
import { concat, sameBytes, toHex } from "../../src/crypto/bytes.ts";
import { ID_BYTES } from "../../src/wire/ids.ts";
import type { World } from "../world.ts";
import { isLocalSecret } from "./archive.ts";
import { secretsIn } from "./locksmith.ts";

const KEYS_MESSAGE = concat(encode("type"), encode("keys"));

/**
 * Every secret that each device ever had: all that it ever stored under a root secret, on a copy of its folder too, and
 * every key that it was sent, whether or not its core kept it.
 */
export class Loot {
  readonly #world: World;
  readonly #hoards = new Map<string, Set<string>>();
  #handedOver: { plaintext: Uint8Array; ciphertext: Uint8Array } | undefined;

  constructor(world: World) {
    this.#world = world;
    world.events.on("encrypt", (device, _key, nonce, plaintext, associated, ciphertext) => {
      if (isLocalSecret(nonce, associated)) this.#take(device, plaintext);
      else if (endsWith(plaintext, KEYS_MESSAGE)) this.#handedOver = { plaintext, ciphertext };
    });
    world.events.on("frame", ({ to, bytes }) => {
      const sent = this.#handedOver;
      if (sent && endsWith(bytes, sent.ciphertext)) this.#take(to, sent.plaintext.subarray(ID_BYTES));
      this.#handedOver = undefined;
    });
  }

  of(device: string): Set<string> {
    const hoard = this.#hoards.get(device) ?? new Set<string>();
    this.#hoards.set(device, hoard);
    return hoard.add(toHex(this.#world.device(device).rootSecret));
  }

  #take(device: string, encoded: Uint8Array): void {
    const hoard = this.of(device);
    for (const secret of secretsIn(encoded)) hoard.add(secret);
  }
}

const endsWith = (bytes: Uint8Array, end: Uint8Array): boolean => sameBytes(bytes.subarray(-end.length), end);
