/** Opens records, rekeys and seals by trial, from the formats in docs/protocol.md. It asks no core, and trusts no hint. */
import { concat, fromHex, NO_BYTES, toHex } from "../../src/crypto/bytes.ts";
import { type Crypto, KEY_BYTES, NONCE_BYTES, TAG_BYTES } from "../../src/crypto/crypto.ts";
import { derive } from "../../src/crypto/derive.ts";
import { prekeyFromSeed, unseal } from "../../src/crypto/sealing.ts";
import { append } from "../../src/lists.ts";
import { decodeCbor } from "../../src/wire/cbor.ts";
import { decodeSignedEvent, type EventBody } from "../../src/wire/event.ts";
import { HINT_BYTES, ID_BYTES } from "../../src/wire/ids.ts";
import { decodeRecord, type SyncRecord } from "../../src/wire/record.ts";
import { SIM_SUCCESSORS_TRIED } from "../limits.ts";

export interface Opened {
  record: SyncRecord;
  body: EventBody;
}

interface Lock {
  network: string;
  record: SyncRecord;
  /** Its header opens under one secret at most. */
  unwrappedBy?: string;
  /** And its blob under one event key. */
  inside?: Inside;
}

interface Inside {
  eventKey: string;
  body: EventBody | undefined;
  seals: Seal[];
  listed: { id: string; eventKey: string }[];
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
const REKEY_MARKER = 255;
const REKEY_HEAD_BYTES = 1 + HINT_BYTES;
const REKEY_ENTRY_BYTES = ID_BYTES + KEY_BYTES;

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
  readonly #locks: Lock[] = [];
  readonly #byId = new Map<string, Lock[]>();
  /** Those that have the size of a rekey. Only these are worth the successors of every secret. */
  readonly #rekeyLocks: Lock[] = [];
  readonly #trials = new Map<string, { through: number; opened: Lock[] }>();
  readonly #successors = new Map<string, string>();
  readonly #prekeyIds = new Map<string, string | undefined>();

  constructor(crypto: Crypto) {
    this.#crypto = crypto;
  }

  addRecord(network: string, bytes: Uint8Array): void {
    const record = decodeRecord(this.#crypto, bytes);
    if (!record) return;
    const lock = { network, record };
    this.#locks.push(lock);
    append(this.#byId, toHex(record.id), lock);
    const listBytes = record.blob.length - TAG_BYTES - REKEY_HEAD_BYTES;
    if (record.lane === "auth" && listBytes % REKEY_ENTRY_BYTES === 0) this.#rekeyLocks.push(lock);
  }

  /** Makes a secret known as the seed of some device's prekey. */
  addPrekey(seed: string): void {
    if (!this.#prekeyIds.has(seed)) this.#prekeyIds.set(seed, undefined);
  }

  /** All the events that these secrets open, with the help of whatever they open among the records at hand. */
  openAll(secrets: Iterable<string>, isAtHand: (record: SyncRecord) => boolean = () => true): Opened[] {
    const held = new Set(secrets);
    const prekeys = [...held].filter((secret) => this.#prekeyIds.has(secret));
    const open = new Set<Lock>();
    const follow = (lock: Lock) => {
      if (!lock.inside || open.has(lock) || !isAtHand(lock.record)) return;
      open.add(lock);
      for (const more of lock.inside.seals.flatMap((seal) => this.#unseal(seal, prekeys))) held.add(more);
      for (const { id, eventKey } of lock.inside.listed) {
        for (const listed of this.#byId.get(id) ?? []) if (this.#opens(listed, eventKey)) follow(listed);
      }
    };
    for (const secret of held) {
      for (const lock of [...this.#unwrappedBy(secret, this.#locks), ...this.#rekeysAfter(secret)]) follow(lock);
    }
    return [...open].flatMap(({ record, inside }) => (inside?.body ? { record, body: inside.body } : []));
  }

  /** The line of a key's successors has no end, so it is followed for a stretch past the last that opens something. */
  #rekeysAfter(first: string): Lock[] {
    const found: Lock[] = [];
    let secret = first;
    for (let left = this.#rekeyLocks.length && SIM_SUCCESSORS_TRIED; left > 0; left--) {
      const next = this.#successors.get(secret) ?? toHex(derive(this.#crypto, fromHex(secret), "next-key"));
      this.#successors.set(secret, next);
      secret = next;
      const opened = this.#unwrappedBy(secret, this.#rekeyLocks);
      if (opened.length > 0) left = SIM_SUCCESSORS_TRIED;
      found.push(...opened);
    }
    return found;
  }

  /** A secret may be tried on the rekeys first, as a successor, and on all records once a device is seen to hold it. */
  #unwrappedBy(secret: string, locks: Lock[]): Lock[] {
    const label = locks === this.#locks ? secret : `${secret} on rekeys`;
    const trial = this.#trials.get(label) ?? { through: 0, opened: [] };
    this.#trials.set(label, trial);
    if (trial.through === locks.length) return trial.opened;
    const [crypto, key] = [this.#crypto, fromHex(secret)];
    const wrapKey = derive(crypto, key, "wrap-key");
    for (const lock of locks.slice(trial.through)) {
      const { id, wrappedKey, header } = lock.record;
      if (lock.unwrappedBy === undefined) {
        const nonce = derive(crypto, key, "wrap-nonce", id).subarray(0, NONCE_BYTES);
        const eventKey = crypto.decrypt(wrapKey, nonce, wrappedKey, header);
        if (eventKey && this.#opens(lock, toHex(eventKey))) lock.unwrappedBy = secret;
      }
      if (lock.unwrappedBy === secret) trial.opened.push(lock);
    }
    trial.through = locks.length;
    return trial.opened;
  }

  #opens(lock: Lock, eventKey: string): boolean {
    const { record, network } = lock;
    if (lock.inside) return lock.inside.eventKey === eventKey;
    const binding = toHex(record.id) === network ? NO_BYTES : fromHex(network);
    const plaintext = this.#crypto.decrypt(fromHex(eventKey), ZERO_NONCE, record.blob, binding);
    if (!plaintext) return false;
    const body = decodeSignedEvent(plaintext)?.body;
    const seals = body && record.lane === "auth" ? sealsIn(body, network) : [];
    lock.inside = { eventKey, body, seals, listed: listedIn(plaintext) };
    return true;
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

function listedIn(plaintext: Uint8Array): Inside["listed"] {
  const listed: Inside["listed"] = [];
  if (plaintext[0] !== REKEY_MARKER) return listed;
  for (let at = REKEY_HEAD_BYTES; at + REKEY_ENTRY_BYTES <= plaintext.length; at += REKEY_ENTRY_BYTES) {
    const entry = plaintext.subarray(at, at + REKEY_ENTRY_BYTES);
    listed.push({ id: toHex(entry.subarray(0, ID_BYTES)), eventKey: toHex(entry.subarray(ID_BYTES)) });
  }
  return listed;
}
