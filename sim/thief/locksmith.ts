/** Opens records and seals by trial, from the formats in docs/protocol.md. It asks no core, and trusts no hint. */
import { concat, fromHex, NO_BYTES, toHex } from "../../src/crypto/bytes.ts";
import { type Crypto, KEY_BYTES, NONCE_BYTES } from "../../src/crypto/crypto.ts";
import { derive } from "../../src/crypto/derive.ts";
import { prekeyFromSeed, unseal } from "../../src/crypto/sealing.ts";
import { decodeCbor } from "../../src/wire/cbor.ts";
import { decodeSignedEvent, type EventBody } from "../../src/wire/event.ts";
import { decodeRecord, type SyncRecord } from "../../src/wire/record.ts";

export interface Opened {
  record: SyncRecord;
  body: EventBody;
}

interface Seal {
  prekeyId: Uint8Array;
  sealed: Uint8Array;
  network: string;
  /** A seal opens under one secret at most. */
  solution?: { secret: string; contents: string[] };
  triedWith: Set<string>;
}

const ZERO_NONCE = new Uint8Array(NONCE_BYTES);

/** Every map in a CBOR value, however deep. */
function mapsIn(value: unknown): Record<string, unknown>[] {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return [];
  return [...(Array.isArray(value) ? [] : [value as Record<string, unknown>]), ...Object.values(value).flatMap(mapsIn)];
}

/** Whatever in some CBOR has the size of a key, in hexadecimal. */
export function secretsIn(encoded: Uint8Array): string[] {
  const fields = mapsIn(decodeCbor(encoded)).flatMap((map) => Object.values(map));
  return fields.flatMap((field) => (field instanceof Uint8Array && field.length === KEY_BYTES ? toHex(field) : []));
}

/** Remembers each trial, so that no secret is tried twice on anything, whoever holds it. */
export class Locksmith {
  readonly #crypto: Crypto;
  readonly #records: { network: string; record: SyncRecord; isOpen: boolean }[] = [];
  readonly #trials = new Map<string, { through: number; opened: (Opened & { seals: Seal[] })[] }>();
  readonly #prekeyIds = new Map<string, string | undefined>();

  constructor(crypto: Crypto) {
    this.#crypto = crypto;
  }

  addRecord(network: string, bytes: Uint8Array): void {
    const record = decodeRecord(this.#crypto, bytes);
    if (record) this.#records.push({ network, record, isOpen: false });
  }

  /** Makes a secret known as the seed of some device's prekey. */
  addPrekey(seed: string): void {
    if (!this.#prekeyIds.has(seed)) this.#prekeyIds.set(seed, undefined);
  }

  /** All the records that these secrets open, with the help of whatever they open. */
  openAll(secrets: Iterable<string>): Opened[] {
    const held = new Set(secrets);
    const prekeys = [...held].filter((secret) => this.#prekeyIds.has(secret));
    const found: Opened[] = [];
    for (const secret of held) {
      for (const opened of this.#openedBy(secret)) {
        found.push(opened);
        for (const more of opened.seals.flatMap((seal) => this.#unseal(seal, prekeys))) held.add(more);
      }
    }
    return found;
  }

  #openedBy(secret: string) {
    const [crypto, key] = [this.#crypto, fromHex(secret)];
    const trial = this.#trials.get(secret) ?? { through: 0, opened: [] };
    const wrapKey = derive(crypto, key, "wrap-key");
    for (const entry of this.#records.slice(trial.through).filter(({ isOpen }) => !isOpen)) {
      const { record, network } = entry;
      const nonce = derive(crypto, key, "wrap-nonce", record.id).subarray(0, NONCE_BYTES);
      const eventKey = crypto.decrypt(wrapKey, nonce, record.wrappedKey, record.header);
      const binding = toHex(record.id) === network ? NO_BYTES : fromHex(network);
      const plaintext = eventKey && crypto.decrypt(eventKey, ZERO_NONCE, record.blob, binding);
      const body = plaintext && decodeSignedEvent(plaintext)?.body;
      if (!body) continue;
      entry.isOpen = true;
      trial.opened.push({ record, body, seals: record.lane === "auth" ? sealsIn(body, network) : [] });
    }
    trial.through = this.#records.length;
    this.#trials.set(secret, trial);
    return trial.opened;
  }

  /**
   * A trial costs milliseconds, so the prekey that the seal names goes first, whoever holds it. If that opens the seal,
   * no other can.
   */
  #unseal(seal: Seal, prekeys: string[]): string[] {
    const named = [...this.#prekeyIds.keys()].filter((seed) => this.#prekeyIdOf(seed) === toHex(seal.prekeyId));
    for (const secret of [...named, ...prekeys]) {
      if (seal.solution || seal.triedWith.has(secret)) continue;
      seal.triedWith.add(secret);
      const binding = concat(fromHex(seal.network), seal.prekeyId);
      const plaintext = unseal(this.#crypto, fromHex(secret), seal.sealed, binding);
      if (plaintext) seal.solution = { secret, contents: secretsIn(plaintext) };
    }
    return seal.solution && prekeys.includes(seal.solution.secret) ? seal.solution.contents : [];
  }

  #prekeyIdOf(seed: string): string {
    const id = this.#prekeyIds.get(seed) ?? toHex(prekeyFromSeed(this.#crypto, fromHex(seed)).id);
    this.#prekeyIds.set(seed, id);
    return id;
  }
}

function sealsIn({ payload }: EventBody, network: string): Seal[] {
  return mapsIn(decodeCbor(payload)).flatMap(({ prekeyId, sealed }) =>
    prekeyId instanceof Uint8Array && sealed instanceof Uint8Array
      ? { prekeyId, sealed, network, triedWith: new Set<string>() }
      : [],
  );
}
