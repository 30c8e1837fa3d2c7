/**
 * The format of `root-secret.json`. `secrets` holds one root secret, or the old and the new during a change. With
 * `"protection": "passphrase"` they are encrypted, and `stretching` and `nonce` stand beside them. Bytes are in hex.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fromHex, toHex } from "../crypto/bytes.ts";
import { KEY_BYTES, NONCE_BYTES, TAG_BYTES } from "../crypto/crypto.ts";
import { decodeStretching, encodeStretching, STRETCHING_BYTES, type Stretching } from "../crypto/passphrase.ts";
import { DaemonError, unusableFolder } from "./errors.ts";
import { FILES } from "./paths.ts";
import { readJsonFile, replaceSecretFile } from "./private-file.ts";

const VERSION = 1;

export type RootFile =
  | { protection: "none"; secrets: Uint8Array }
  | { protection: "passphrase"; secrets: Uint8Array; stretching: Stretching; nonce: Uint8Array };

/** Writes nothing. There is no file only in a folder that has no database either. */
export function readRootFile(folder: string): RootFile | undefined {
  const path = join(folder, FILES.rootSecret);
  // Looked for first: a daemon that is starting at the same time makes the secret before the database.
  const hasDatabase = existsSync(join(folder, FILES.database));
  if (existsSync(path)) return parse(path);
  if (!hasDatabase) return undefined;
  throw new DaemonError(
    "root_secret_missing",
    `${path} is missing, and the database cannot be read without it. Put it back, or choose another folder.`,
  );
}

export const isProtected = (folder: string): boolean => protectionOf(folder) === "passphrase";

/** Nothing, if the folder is new. */
export function protectionOf(folder: string): RootFile["protection"] | undefined {
  try {
    return readRootFile(folder)?.protection;
  } catch (error) {
    throw unusableFolder(folder, error);
  }
}

/** The caller holds the folder's lock. */
export function writeRootFile(folder: string, file: RootFile): void {
  replaceSecretFile(join(folder, FILES.rootSecret), {
    version: VERSION,
    protection: file.protection,
    ...(file.protection === "passphrase" && {
      stretching: toHex(encodeStretching(file.stretching)),
      nonce: toHex(file.nonce),
    }),
    secrets: toHex(file.secrets),
  });
}

function parse(path: string): RootFile {
  const fields = readJsonFile(path);
  const { version, protection } = fields;
  const isUnknownProtection = typeof protection === "string" && !["none", "passphrase"].includes(protection);
  if (typeof version === "number" && (version > VERSION || isUnknownProtection)) {
    throw new DaemonError("root_secret_too_new", `${path} was written by a newer Sealsync. Update Sealsync.`);
  }
  const file = version === VERSION ? decode(fields) : undefined;
  if (file) return file;
  throw new DaemonError("root_secret_damaged", `${path} is damaged. Put back a copy of it, or choose another folder.`);
}

function decode(fields: Record<string, unknown>): RootFile | undefined {
  const { protection } = fields;
  const tagBytes = protection === "passphrase" ? TAG_BYTES : 0;
  const secrets = bytesOf(fields.secrets, KEY_BYTES + tagBytes) ?? bytesOf(fields.secrets, 2 * KEY_BYTES + tagBytes);
  if (protection === "none") return secrets && { protection, secrets };
  if (protection !== "passphrase") return undefined;
  const nonce = bytesOf(fields.nonce, NONCE_BYTES);
  const encoded = bytesOf(fields.stretching, STRETCHING_BYTES);
  const stretching = encoded && decodeStretching(encoded);
  return secrets && nonce && stretching && { protection, secrets, stretching, nonce };
}

function bytesOf(hex: unknown, length: number): Uint8Array | undefined {
  return typeof hex === "string" && hex.length === 2 * length && /^[0-9a-f]*$/.test(hex) ? fromHex(hex) : undefined;
}
