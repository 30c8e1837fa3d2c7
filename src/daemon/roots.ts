/** The root secret of a data folder, in the clear or under a passphrase. */
import { concat, NO_BYTES, unpack } from "../crypto/bytes.ts";
import { type Crypto, KEY_BYTES, NONCE_BYTES } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";
import { newStretching, passphraseKey, type Stretching } from "../crypto/passphrase.ts";
import { SealsyncError } from "../errors.ts";
import type { RootStore } from "../ports.ts";
import { DaemonError, isNoSpace } from "./errors.ts";
import { type RootFile, writeRootFile } from "./root-file.ts";
import { systemRandom } from "./system.ts";

/** What a passphrase comes to. It stays in memory, as every purge writes a new root secret under it. */
export interface Wrapping {
  stretching: Stretching;
  key: Uint8Array;
}

export async function wrappingOf(
  crypto: Crypto,
  passphrase: string,
  stretching = newStretching(systemRandom),
): Promise<Wrapping> {
  return { stretching, key: derive(crypto, await passphraseKey(crypto, passphrase, stretching), "root-file-key") };
}

/** Writes nothing. A file in the clear needs no passphrase, and any that is given is passed over. */
export async function unlock(
  crypto: Crypto,
  file: RootFile,
  passphrase: string | undefined,
): Promise<{ secrets: Uint8Array[]; wrapping?: Wrapping }> {
  if (file.protection === "none") return { secrets: unpack(file.secrets, KEY_BYTES) };
  if (passphrase === undefined) {
    throw new DaemonError("passphrase_needed", "This data folder has a passphrase, and none was given.");
  }
  const wrapping = await wrappingOf(crypto, passphrase, file.stretching);
  const secrets = crypto.decrypt(wrapping.key, file.nonce, file.secrets, NO_BYTES);
  if (secrets) return { secrets: unpack(secrets, KEY_BYTES), wrapping };
  throw new SealsyncError("wrong_passphrase", "That is not this data folder's passphrase. Nothing was changed.");
}

/** Whoever makes one holds the folder's lock. */
export class FolderRoots implements RootStore {
  readonly #folder: string;
  readonly #crypto: Crypto;
  #secrets: Uint8Array[];
  #wrapping: Wrapping | undefined;
  #nextWrapping: Wrapping | undefined;
  #isClosed = false;

  private constructor(folder: string, crypto: Crypto, secrets: Uint8Array[], wrapping: Wrapping | undefined) {
    this.#folder = folder;
    this.#crypto = crypto;
    this.#secrets = secrets;
    this.#wrapping = wrapping;
    this.#nextWrapping = wrapping;
  }

  static async create(folder: string, crypto: Crypto, passphrase: string | undefined): Promise<FolderRoots> {
    const wrapping = passphrase === undefined ? undefined : await wrappingOf(crypto, passphrase);
    const roots = new FolderRoots(folder, crypto, [], wrapping);
    roots.save([systemRandom(KEY_BYTES)]);
    return roots;
  }

  static async open(folder: string, crypto: Crypto, file: RootFile, passphrase?: string): Promise<FolderRoots> {
    const { secrets, wrapping } = await unlock(crypto, file, passphrase);
    return new FolderRoots(folder, crypto, secrets, wrapping);
  }

  /** That of the file as it is on disk. */
  get wrapping(): Wrapping | undefined {
    return this.#wrapping;
  }

  load(): Uint8Array[] {
    return this.#secrets;
  }

  save(secrets: Uint8Array[]): void {
    if (this.#isClosed) throw new SealsyncError("conflict", "The daemon is stopping. Nothing was changed.");
    try {
      writeRootFile(this.#folder, this.#wrap(concat(...secrets)));
    } catch (error) {
      if (!isNoSpace(error)) throw error;
      const message = "The disk is full, so the root secret was not written. Free some space and try again.";
      throw new SealsyncError("no_space", message, { cause: error });
    }
    this.#secrets = secrets;
    this.#wrapping = this.#nextWrapping;
  }

  /** The new wrapping takes effect with the first save of `changeRoot`, so the new root is never under the old one. */
  rewrap(wrapping: Wrapping | undefined, changeRoot: () => void): void {
    this.#nextWrapping = wrapping;
    try {
      changeRoot();
    } finally {
      this.#nextWrapping = this.#wrapping;
    }
  }

  /** Comes before the lock is let go, since a change of passphrase may still be waiting for its key. */
  close(): void {
    this.#isClosed = true;
  }

  #wrap(secrets: Uint8Array): RootFile {
    if (!this.#nextWrapping) return { protection: "none", secrets };
    const { key, stretching } = this.#nextWrapping;
    const nonce = systemRandom(NONCE_BYTES);
    return {
      protection: "passphrase",
      stretching,
      nonce,
      secrets: this.#crypto.encrypt(key, nonce, secrets, NO_BYTES),
    };
  }
}
