/** Records frames, and opens them from the formats in docs/protocol.md. */
import { encode } from "cborg";
import { asBuffer, concat, fromHex, toHex, utf8 } from "../../src/crypto/bytes.ts";
import { type Crypto, NONCE_BYTES } from "../../src/crypto/crypto.ts";
import { derive } from "../../src/crypto/derive.ts";
import { unseal } from "../../src/crypto/sealing.ts";
import { decodeCbor } from "../../src/wire/cbor.ts";
import { COUNTER_BYTES } from "../../src/wire/frame.ts";
import { HINT_BYTES, ID_BYTES } from "../../src/wire/ids.ts";
import { SIM_RECORDED_FRAME_BYTES_MAX } from "../limits.ts";
import type { LiveKey } from "../world/memory.ts";
import type { World } from "../world.ts";
import { secretsIn } from "./locksmith.ts";

const HEADER_BYTES = 1 + HINT_BYTES;
const [SYMMETRIC, SEALED] = ["01", "02"];

/** It holds two fingerprints, which have the size of keys. To try those too would double the cost of a search. */
const SUMMARY_MESSAGE = concat(encode("type"), encode("summary"));

export class Wiretap {
  readonly #crypto: Crypto;
  /** By header, the line that began first coming first. */
  readonly #lines = new Map<string, Uint8Array[]>();
  /** The transit secret behind the hint of each direction. */
  readonly #sessions = new Map<string, Uint8Array>();
  readonly #requests: Uint8Array[] = [];
  #bytes = 0;

  constructor(world: World) {
    this.#crypto = world.crypto;
    world.events.on("frame", ({ bytes }) => this.#record(bytes));
    world.events.on("encrypt", (_device, _key, _nonce, plaintext, associated) => {
      if (associated.length === HEADER_BYTES && associated[0] === Number(SEALED)) this.#requests.push(plaintext);
    });
  }

  /** Every secret in the recorded frames that these keys open. A device that listens in a session also sends in it. */
  secretsUnder(keys: LiveKey[]): string[] {
    for (const secret of this.#requests.splice(0).flatMap((request) => transitSecretIn(request) ?? [])) {
      for (const { hint } of this.#directionsOf(secret)) this.#sessions.set(hint, secret);
    }
    const sessions = keys.flatMap(({ kind, hint, key }) =>
      kind === "prekey" ? this.#sealedTo(hint, key) : (this.#sessions.get(hint) ?? []),
    );
    return sessions
      .flatMap((secret) => this.#directionsOf(secret))
      .flatMap(({ hint, key }) => (this.#lines.get(SYMMETRIC + hint) ?? []).flatMap((frame) => this.#open(key, frame)));
  }

  #sealedTo(hint: string, prekey: Uint8Array): Uint8Array[] {
    return (this.#lines.get(SEALED + hint) ?? []).flatMap((frame) => {
      const request = unseal(this.#crypto, prekey, frame.subarray(HEADER_BYTES), fromHex(SEALED + hint));
      return (request && transitSecretIn(request)) ?? [];
    });
  }

  #directionsOf(secret: Uint8Array): { hint: string; key: Uint8Array }[] {
    return ["caller", "answerer"].map((sender) => ({
      hint: toHex(derive(this.#crypto, secret, "transit-hint", utf8(sender)).subarray(0, HINT_BYTES)),
      key: derive(this.#crypto, secret, "transit-key", utf8(sender)),
    }));
  }

  #open(key: Uint8Array, frame: Uint8Array): string[] {
    const start = HEADER_BYTES + COUNTER_BYTES;
    const nonce = concat(new Uint8Array(NONCE_BYTES - COUNTER_BYTES), frame.subarray(HEADER_BYTES, start));
    const plaintext = this.#crypto.decrypt(key, nonce, frame.subarray(start), frame.subarray(0, HEADER_BYTES));
    if (!plaintext || asBuffer(plaintext).includes(asBuffer(SUMMARY_MESSAGE))) return [];
    return secretsIn(plaintext.subarray(ID_BYTES));
  }

  #record(frame: Uint8Array): void {
    const header = toHex(frame.subarray(0, HEADER_BYTES));
    const line = this.#lines.get(header) ?? [];
    this.#lines.set(header, line);
    line.push(frame);
    this.#bytes += frame.length;
    if (this.#bytes <= SIM_RECORDED_FRAME_BYTES_MAX) return;
    for (const [oldest, frames] of this.#lines) {
      this.#lines.delete(oldest);
      for (const { length } of frames) this.#bytes -= length;
      if (this.#bytes <= SIM_RECORDED_FRAME_BYTES_MAX / 2) return;
    }
  }
}

function transitSecretIn(request: Uint8Array): Uint8Array | undefined {
  const { secret } = (decodeCbor(request.subarray(ID_BYTES)) ?? {}) as { secret?: unknown };
  return secret instanceof Uint8Array ? secret : undefined;
}
