/** Fills a data folder from a backup file, with no daemon. */

import { existsSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Crypto } from "../crypto/crypto.ts";
import { passphraseKey } from "../crypto/passphrase.ts";
import { SealsyncError } from "../errors.ts";
import { readSections } from "../peer/backup/chunks.ts";
import { HEADER_BYTES, type Header, readHeader, unlock } from "../peer/backup/header.ts";
import { type RestoredNetwork, restore, type Survey, survey } from "../peer/backup/restore.ts";
import type { Section } from "../peer/backup/sections.ts";
import { parseLink } from "../wire/link.ts";
import type { ReadAt } from "../wire/read-at.ts";
import { chunkFolder } from "./chunk-folder.ts";
import { replaceDatabase } from "./draft-database.ts";
import { codeOf } from "./errors.ts";
import { openFolder } from "./folder.ts";
import { FILES } from "./paths.ts";
import { type OpenFile, openFile } from "./read-file.ts";

type OnProgress = (fraction: number) => void;

/** A backup that has been read to its end and found whole. */
export interface CheckedBackup {
  survey: Survey;
  sections(onProgress: OnProgress): Iterable<Section>;
}

/** Stays open from the check to the restore, so that both read the same file. */
export class BackupFile {
  readonly #crypto: Crypto;
  readonly #path: string;
  readonly #file: OpenFile;
  readonly #header: Header;

  /** Refuses what is no backup before anyone is asked for a passphrase. */
  constructor(crypto: Crypto, path: string) {
    this.#crypto = crypto;
    this.#path = path;
    this.#file = this.#reading(() => openFile(path));
    try {
      this.#header = readHeader(crypto, this.#reader());
    } catch (error) {
      this.close();
      throw error;
    }
  }

  async check(passphrase: string, onProgress: OnProgress): Promise<CheckedBackup> {
    const crypto = this.#crypto;
    const key = unlock(crypto, this.#header, await passphraseKey(crypto, passphrase, this.#header.stretching));
    const sections = (onRead: OnProgress) => readSections(crypto, key, this.#reader(onRead), HEADER_BYTES);
    return { survey: survey(sections(onProgress)), sections };
  }

  close(): void {
    this.#file.close();
  }

  #reader(onProgress?: OnProgress): ReadAt {
    return (position, length) => {
      onProgress?.(position / this.#file.size);
      return this.#reading(() => this.#file.read(position, length));
    };
  }

  #reading<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      const message = `Cannot read ${this.#path} (${codeOf(error)}). Give the path of a backup that is a file on a disk.`;
      throw new SealsyncError("bad_input", message, { cause: error });
    }
  }
}

export function requireNoDevice(folder: string): void {
  if (!existsSync(join(folder, FILES.database))) return;
  const message = `${folder} holds a device already, and a restore never replaces one. Choose an empty --dir.`;
  throw new SealsyncError("conflict", message);
}

/** `passphrase` is the new folder's own. If this throws, what it made is gone. */
export async function restoreFolder(
  crypto: Crypto,
  backup: CheckedBackup,
  { folder, passphrase, recoveryCodes }: { folder: string; passphrase: string | undefined; recoveryCodes: string[] },
  onProgress: OnProgress,
): Promise<RestoredNetwork[]> {
  requireNoDevice(folder);
  const codes = recoveryCodes.map((text) => parseLink(crypto, text));
  const isNew = !existsSync(folder);
  const toMake = [FILES.rootSecret, FILES.chunks, FILES.lock].filter((name) => !existsSync(join(folder, name)));
  const opened = await openFolder(folder, crypto, passphrase);
  try {
    requireNoDevice(folder);
    return replaceDatabase(crypto, opened, (options) => {
      const chunks = chunkFolder(folder);
      const networks = restore({ ...options, chunks }, backup.survey, backup.sections(onProgress), codes);
      for (const name of chunks.names()) chunks.flush(name);
      return networks;
    });
  } catch (error) {
    // A daemon that came and went before we had the lock needs its root secret.
    for (const name of existsSync(opened.databasePath) ? [] : toMake) {
      // Windows removes no lock that is held: neither ours, nor that of a daemon that takes it next.
      if (name === FILES.lock && process.platform === "win32") opened.release();
      rmSync(join(folder, name), { force: true, recursive: true });
    }
    if (isNew && readdirSync(folder).length === 0) rmdirSync(folder);
    throw error;
  } finally {
    opened.release();
  }
}
