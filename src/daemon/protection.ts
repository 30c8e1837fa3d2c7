/** Sets, changes and removes a folder's passphrase. Each also changes the root secret, which voids old copies of its file. */
import { loadCrypto } from "../crypto/backend.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { required, SealsyncError } from "../errors.ts";
import type { Core } from "../peer/api.ts";
import { createCore } from "../peer/core.ts";
import type { Database } from "../ports.ts";
import { checkpoint } from "../store/checkpoint.ts";
import { openDatabaseFile } from "./database.ts";
import { explained, isNoSpace } from "./errors.ts";
import { openFolder } from "./folder.ts";
import { readRootFile } from "./root-file.ts";
import { type FolderRoots, unlock, wrappingOf } from "./roots.ts";
import { systemClock, systemRandom } from "./system.ts";

export interface PassphraseChange {
  /** Needed if and only if the folder has a passphrase. */
  current?: string;
  /** `null` removes it. */
  passphrase: string | null;
}

interface Parts {
  folder: string;
  crypto: Crypto;
  roots: FolderRoots;
  database: Database;
  core: Core;
}

export class Protection {
  readonly #parts: Parts;
  #isChanging = false;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get hasPassphrase(): boolean {
    return this.#parts.roots.wrapping !== undefined;
  }

  /** One at a time, which also bounds the memory that Argon2id takes and the rate of guesses. */
  async change({ current, passphrase }: PassphraseChange): Promise<void> {
    const { folder, crypto } = this.#parts;
    if (this.#isChanging) throw new SealsyncError("conflict", "The passphrase is being changed. Try again after that.");
    if (current !== undefined && !this.hasPassphrase) {
      throw new SealsyncError("conflict", "This data folder has no passphrase, so give no current one.");
    }
    this.#isChanging = true;
    try {
      await unlock(crypto, required(readRootFile(folder), "the root secret's file"), current);
      await this.replace(passphrase);
    } finally {
      this.#isChanging = false;
    }
  }

  /** For a caller that has just unlocked the folder itself. */
  async replace(passphrase: string | null): Promise<void> {
    const { crypto, roots } = this.#parts;
    const before = roots.wrapping;
    const wrapping = passphrase === null ? undefined : await wrappingOf(crypto, passphrase);
    try {
      roots.rewrap(wrapping, () => this.#changeRoot());
    } catch (error) {
      if (!isNoSpace(error) || roots.wrapping === before) throw error;
      const done = wrapping ? "The new passphrase is in force" : "The passphrase is removed";
      const left = "but the disk is too full to change the root secret. Free some space: the next start does it.";
      throw new SealsyncError("no_space", `${done}, ${left}`, { cause: error });
    }
  }

  /** Completes a change of the root secret that was cut short, unless the disk is still full. */
  finishChange(): void {
    try {
      if (this.#parts.roots.load().length > 1) this.#changeRoot();
    } catch (error) {
      if (!isNoSpace(error)) throw error;
    }
  }

  #changeRoot(): void {
    this.#parts.core.changeRoot();
    // Until then the database's files still hold the secrets as they were under the old root.
    checkpoint(this.#parts.database);
  }
}

/** With no daemon running. A new folder is made. */
export async function changeWhileStopped(folder: string, { current, passphrase }: PassphraseChange): Promise<void> {
  const crypto = loadCrypto();
  const { roots, databasePath, release } = await openFolder(folder, crypto, current);
  let database: Database | undefined;
  try {
    database = openDatabaseFile(databasePath);
    const core = createCore({ clock: systemClock, random: systemRandom, crypto, database, roots, log: () => {} });
    await new Protection({ folder, crypto, roots, database, core }).replace(passphrase);
  } catch (error) {
    throw explained(error);
  } finally {
    database?.close();
    release();
  }
}
