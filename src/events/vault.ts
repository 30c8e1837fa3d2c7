/** Local secrets at rest: `version (1) ‖ nonce (24) ‖ ciphertext`, under the root secret and bound to their network. */
import { concat, fromHex, NO_BYTES } from "../crypto/bytes.ts";
import { type Crypto, KEY_BYTES, NONCE_BYTES } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";
import { SealsyncError } from "../errors.ts";
import type { Random, RootStore } from "../ports.ts";
import type { SecretRow, Secrets } from "../store/secrets.ts";
import type { NetworkStore, Store } from "../store/store.ts";
import { decodeAs, encodeAs } from "../wire/fields.ts";
import { type Kept, type LocalSecret, localSecret } from "./local.ts";

const LOCAL_VERSION = 1;

export interface VaultPorts {
  crypto: Crypto;
  random: Random;
  roots: RootStore;
}

/** The secrets of one network, or of the device itself. */
export interface Drawer {
  keep(secret: LocalSecret): Kept;
  discard(secret: Pick<Kept, "localId">): void;
  /** Oldest first. */
  all(): Kept[];
}

interface Shelf {
  rows: Secrets;
  binding: Uint8Array;
}

const shelfOf = ({ secrets, id }: NetworkStore): Shelf => ({ rows: secrets, binding: fromHex(id) });

/** All the local secrets of one device. */
export class Vault {
  readonly device: Drawer;
  readonly #ports: VaultPorts;
  readonly #store: Store;
  readonly #deviceShelf: Shelf;
  #root: Uint8Array;
  #isRootStale: boolean;

  /** Of two root secrets that a crash has left, takes the one that opens the database. */
  constructor(ports: VaultPorts, store: Store) {
    this.#ports = ports;
    this.#store = store;
    this.#deviceShelf = { rows: store.secrets, binding: NO_BYTES };
    this.device = this.#drawer(this.#deviceShelf);
    const shelves = this.#shelves().map((shelf) => ({ ...shelf, all: shelf.rows.all() }));
    const rows = shelves.flatMap((shelf) => shelf.all.slice(0, 1).map((row) => ({ shelf, row })));
    const opens = (root: Uint8Array) =>
      rows.length === 0 || rows.some(({ shelf, row }) => this.#open(root, shelf, row));
    const root = ports.roots.load().find(opens);
    if (!root) {
      const message = "The root secret does not open this database. Put back the root secret that belongs to it.";
      throw new SealsyncError("wrong_root_secret", message);
    }
    this.#root = root;
    this.#isRootStale = this.#staleMarks().length > 0;
  }

  of(network: NetworkStore): Drawer {
    return this.#drawer(shelfOf(network));
  }

  /** Call this in a transaction that destroys a secret. `renewRoot` then does its work, also after a crash. */
  outdateRoot(): void {
    this.device.keep({ type: "stale_root" });
    this.#isRootStale = true;
  }

  /** Whether the root secret is outdated, or a change of it was cut short. */
  get isRenewalDue(): boolean {
    return this.#isRootStale || this.#ports.roots.load().length > 1;
  }

  renewRoot(): void {
    if (this.isRenewalDue) this.changeRoot();
  }

  /**
   * Moves every secret under a fresh root secret, so that nothing which this device holds opens an old copy of the
   * database. Both roots are on disk meanwhile, so a crash locks nobody out.
   */
  changeRoot(): void {
    const { random, roots } = this.#ports;
    const next = random(KEY_BYTES);
    roots.save([this.#root, next]);
    this.#store.transaction(() => {
      for (const mark of this.#staleMarks()) this.device.discard(mark);
      for (const shelf of this.#shelves()) {
        for (const row of shelf.rows.all()) {
          shelf.rows.replace({ seq: row.seq, blob: this.#close(next, shelf, this.#read(shelf, row)) });
        }
      }
    });
    this.#root = next;
    this.#isRootStale = false;
    roots.save([next]);
  }

  #staleMarks(): Kept[] {
    return this.device.all().filter(({ type }) => type === "stale_root");
  }

  #shelves(): Shelf[] {
    return [this.#deviceShelf, ...this.#store.networks().map(shelfOf)];
  }

  #drawer(shelf: Shelf): Drawer {
    return {
      keep: (secret) => ({ ...secret, localId: shelf.rows.add(this.#close(this.#root, shelf, secret)) }),
      discard: ({ localId }) => shelf.rows.remove(localId),
      all: () => shelf.rows.all().map((row) => ({ ...this.#read(shelf, row), localId: row.seq })),
    };
  }

  #read(shelf: Shelf, row: SecretRow): LocalSecret {
    const secret = this.#open(this.#root, shelf, row);
    if (secret) return secret;
    throw new SealsyncError("database_damaged", `Local secret ${row.seq} in the database is damaged.`);
  }

  #close(root: Uint8Array, { binding }: Shelf, secret: LocalSecret): Uint8Array {
    const { crypto, random } = this.#ports;
    const nonce = random(NONCE_BYTES);
    const ciphertext = crypto.encrypt(derive(crypto, root, "local-key"), nonce, encodeAs(localSecret, secret), binding);
    return concat(Uint8Array.of(LOCAL_VERSION), nonce, ciphertext);
  }

  #open(root: Uint8Array, { binding }: Shelf, { blob }: SecretRow): LocalSecret | undefined {
    return openSecret(this.#ports.crypto, root, binding, blob);
  }
}

/** `binding` is the id of the secret's network, or empty for one of the device. */
export function openSecret(crypto: Crypto, root: Uint8Array, binding: Uint8Array, blob: Uint8Array) {
  const [nonce, ciphertext] = [blob.subarray(1, 1 + NONCE_BYTES), blob.subarray(1 + NONCE_BYTES)];
  if (blob[0] !== LOCAL_VERSION || nonce.length !== NONCE_BYTES) return undefined;
  const plaintext = crypto.decrypt(derive(crypto, root, "local-key"), nonce, ciphertext, binding);
  return plaintext && decodeAs(localSecret, plaintext);
}

/** A root store that lasts as long as the process. */
export function rootsInMemory(first: Uint8Array): RootStore {
  let held = [first];
  return {
    load: () => held,
    save(secrets) {
      held = secrets;
    },
  };
}
