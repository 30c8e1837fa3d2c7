import type { Crypto } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";
import { prekeyFromSeed } from "../crypto/sealing.ts";
import { signerFromSeed } from "../crypto/signing.ts";
import { plainVerifier, type Verifier } from "../crypto/verifier.ts";
import { required, SealsyncError } from "../errors.ts";
import { groupKey } from "../events/group-key.ts";
import type { HeldKey } from "../events/keyring.ts";
import type { Identity, Kept, LocalSecret } from "../events/local.ts";
import { Projection } from "../events/projection.ts";
import { PROJECTED_TYPES } from "../events/registry.ts";
import type { Drawer, Vault } from "../events/vault.ts";
import { PURGE_GRACE_DEFAULT_MS, QUOTA_BYTES_DEFAULT } from "../limits.ts";
import type { Clock, Log, Random } from "../ports.ts";
import type { NetworkStore } from "../store/store.ts";
import { type GroupId, type Hint, type PeerId, toId } from "../wire/ids.ts";
import { decodeRecord, type SyncRecord } from "../wire/record.ts";
import type { DropReason, OpenedEnvelope } from "./envelopes.ts";
import { eventDecrypt } from "./event-decrypt.ts";
import { Listings } from "./listings.ts";
import { resolveEventKey } from "./resolve-deps.ts";
import { displace, takeUpPutOff } from "./room.ts";
import { delaysMember } from "./shares.ts";

export interface ReplicaPorts {
  crypto: Crypto;
  random: Random;
  vault: Vault;
  clock: Clock;
  log: Log;
  purgeGraceMs?: number;
  quotaBytes?: number;
  verifier?: Verifier;
}

/** What one transaction did. */
export class Change {
  readonly added: { record: SyncRecord; isPushed: boolean }[] = [];
  addedBytes = 0;
  /** `isGone` says that it is deleted or superseded, so that nobody needs it. No clock is trusted that far. */
  readonly dropped: { record: Pick<SyncRecord, "lane" | "digest">; wasHeld: boolean; isGone?: boolean }[] = [];
  /** The hints under which records that we dropped may be worth fetching again. The empty one stands for all. */
  readonly reopened: string[] = [];
  /** Events numbered above this were accepted in this transaction. */
  readonly afterSeq: number;
  hasProjected = false;
  hasContent = false;
  /** An event was stored that counts only if a witness names it. */
  hasDoubted = false;
  /** Events signed by this very device came from outside, so its folder was put back or copied. */
  hasLostWrites = false;
  /** A restore has signed events with this device's key. */
  hasRestore = false;

  constructor(afterSeq: number) {
    this.afterSeq = afterSeq;
  }

  /** Has every record that we dropped fetched again, from whoever still has it. */
  reopenAll(): void {
    this.reopened.push("");
  }
}

export interface Observer {
  /** May write more, which then commits with the rest. */
  beforeCommit?(change: Change): void;
  /** Nothing leaves the device before this. Must not start a transaction. */
  afterCommit?(change: Change): void;
}

/** This device's copy of one network: the store, and the projection that is kept in step with it. */
export class Replica {
  readonly id: GroupId;
  readonly crypto: Crypto;
  readonly random: Random;
  readonly clock: Clock;
  readonly log: Log;
  readonly store: NetworkStore;
  readonly vault: Vault;
  readonly verifier: Verifier;
  readonly purgeGraceMs: number;
  readonly quotaBytes: number;
  readonly listings = new Listings(this);
  observers: Observer[] = [];
  /** False while the index is rebuilt from our own records, when what does not open yet may open later. */
  isCourier = true;
  /** Records not taken for want of room, which are worth asking for again. */
  turnedAway = 0;
  readonly drops: Partial<Record<DropReason, number>> = {};
  failure: { error: SealsyncError; at: number } | undefined;
  projection: Projection;
  readonly #drawer: Drawer;
  #change: Change | undefined;
  #hasTakenUp = false;

  constructor(ports: ReplicaPorts, store: NetworkStore) {
    this.id = store.id;
    this.crypto = ports.crypto;
    this.random = ports.random;
    this.clock = ports.clock;
    this.log = (level, message, fields) => ports.log(level, message, { network: store.id, ...fields });
    this.store = store;
    this.vault = ports.vault;
    this.verifier = ports.verifier ?? plainVerifier(ports.crypto);
    this.purgeGraceMs = ports.purgeGraceMs ?? PURGE_GRACE_DEFAULT_MS;
    this.quotaBytes = ports.quotaBytes ?? QUOTA_BYTES_DEFAULT;
    this.#drawer = ports.vault.of(store);
    this.projection = new Projection(ports.crypto);
    this.#load();
  }

  get me(): Identity {
    return required(this.projection.identities.at(-1), "our identity");
  }

  get change(): Change {
    return required(this.#change, "a transaction");
  }

  /** Whether a peer, or else this one, is a current member as far as we know. */
  isMember(peer = this.me.peer): boolean {
    return this.projection.membership.status(peer) === "member";
  }

  /** Runs `work` in the transaction that is under way, or in a new one. If that fails, nothing has changed. */
  transact<T>(work: () => T): T {
    if (this.#change) return work();
    const change = new Change(this.store.events.lastSeq());
    this.#change = change;
    let result: T;
    try {
      result = this.store.transaction(() => {
        const value = work();
        for (const observer of this.observers) observer.beforeCommit?.(change);
        if (change.addedBytes > 0) {
          this.store.usage.add(change.addedBytes);
          displace(this);
        }
        return value;
      });
    } catch (error) {
      if (change.hasProjected) {
        this.projection = new Projection(this.crypto);
        this.#load();
      }
      throw error;
    } finally {
      this.#change = undefined;
    }
    for (const observer of this.observers) observer.afterCommit?.(change);
    return result;
  }

  /** A `join_secret` or a wish to leave replaces the one before it. */
  keep(secret: LocalSecret): void {
    this.transact(() => {
      this.change.hasProjected = true;
      if (secret.type === "join_secret" && this.projection.join) this.#drawer.discard(this.projection.join);
      if (secret.type === "leaving" && this.projection.leaving) this.#drawer.discard(this.projection.leaving);
      this.#project(this.#drawer.keep(secret));
    });
  }

  discard(secret: Kept): void {
    this.transact(() => {
      const { projection } = this;
      this.change.hasProjected = true;
      this.#drawer.discard(secret);
      if (projection.join === secret) projection.join = undefined;
      if (projection.leaving === secret) projection.leaving = undefined;
      if (secret.type === "webhook") projection.webhooks.delete(secret.id);
      for (const [id, prekey] of projection.prekeySecrets) if (prekey === secret) projection.prekeySecrets.delete(id);
    });
  }

  discardKey(key: HeldKey): void {
    this.change.hasProjected = true;
    this.#drawer.discard(key);
    this.projection.keyring.forget(key);
    this.listings.forget();
  }

  /** Takes a record out of our set. Returns nothing if it was gone already. */
  remove(seq: number, { isGone } = { isGone: true }): Pick<SyncRecord, "lane" | "digest"> | undefined {
    const record = this.store.records.remove(seq);
    if (record) this.change.dropped.push({ record, wasHeld: true, isGone });
    return record;
  }

  /** What our records and files take, but for the parked records, which give way. */
  keptBytes(): number {
    return this.store.usage.keptBytes() + (this.#change?.addedBytes ?? 0);
  }

  isOverQuota(): boolean {
    return this.keptBytes() >= this.quotaBytes;
  }

  /** Whether something that we may need waits for room. Content that we could only carry does not count. */
  get hasPutOff(): boolean {
    return this.store.parked.putOff.hasNeeded() || delaysMember(this);
  }

  /** Has what was put off fetched again, as far as its time has come. */
  takeUpPutOff(): void {
    takeUpPutOff(this, !this.#hasTakenUp);
    this.#hasTakenUp = true;
  }

  countDrop(reason: DropReason): void {
    this.drops[reason] = (this.drops[reason] ?? 0) + 1;
  }

  /** Notes that something which nobody was waiting for has failed. */
  noteFailure(error: SealsyncError): void {
    if (this.failure?.error.code !== error.code) this.log("warn", "background work failed", { code: error.code });
    this.failure = { error, at: this.clock.steadyMs() };
  }

  /** Opens a record that was accepted earlier. */
  open(bytes: Uint8Array, id?: Uint8Array): OpenedEnvelope {
    const record = decodeRecord(this.crypto, bytes, id);
    const opened = record && this.tryOpen(record);
    if (opened) return opened;
    throw this.damage();
  }

  tryOpen(record: SyncRecord): OpenedEnvelope | undefined {
    const keyed = resolveEventKey(this, { record, seq: undefined });
    const [opened] = keyed ? eventDecrypt(this.crypto, this.id, [keyed]) : [];
    return opened && "event" in opened ? opened : undefined;
  }

  damage(): SealsyncError {
    const message = `A stored record of network ${this.id.slice(0, 8)} is damaged. Stop the daemon and run: sealsync repair`;
    return new SealsyncError("database_damaged", message);
  }

  #load(): void {
    for (const secret of this.#drawer.all()) this.#project(secret);
    for (const seq of this.store.events.authRecords(PROJECTED_TYPES)) {
      const { type, event } = this.open(this.store.records.bySeq(seq));
      type.project?.(this, event, seq);
      type.supersede?.(this, event);
    }
  }

  #project(secret: Kept): void {
    const { crypto, projection } = this;
    if (secret.type === "key_secret") projection.keyring.hold({ ...groupKey(crypto, secret), localId: secret.localId });
    if (secret.type === "join_secret") projection.join = secret;
    if (secret.type === "webhook") projection.webhooks.set(secret.id, secret);
    if (secret.type === "leaving") projection.leaving = secret;
    if (secret.type === "prekey_secret") {
      projection.prekeySecrets.set(toId<Hint>(prekeyFromSeed(crypto, secret.seed).id), secret);
    }
    if (secret.type === "peer_secret") {
      const signer = signerFromSeed(crypto, secret.seed);
      const tagKey = derive(crypto, secret.seed, "tag-key");
      projection.identities.push({ peer: toId<PeerId>(signer.id), user: secret.user, signer, tagKey });
    }
  }
}
