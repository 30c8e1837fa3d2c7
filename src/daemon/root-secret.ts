/**
 * The file of the root secret: `{"version": 1, "protection": "none", "secret": HEX}`. `protection` names how `secret` is
 * wrapped, so that another way can be added beside it.
 */
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { DaemonError } from "./errors.ts";
import { FILES } from "./paths.ts";
import { readJsonFile, writeJsonFile } from "./private-file.ts";

const VERSION = 1;
const SECRET_BYTES = 32;

/** Writes nothing. There is no secret only in a folder that has no database either. */
export function readRootSecret(folder: string): Uint8Array | undefined {
  const path = join(folder, FILES.rootSecret);
  // Looked for first: a daemon that is starting at the same time makes the secret before the database.
  const hasDatabase = existsSync(join(folder, FILES.database));
  if (existsSync(path)) return parse(path);
  if (!hasDatabase) return undefined;
  throw new DaemonError(
    "root_secret_missing",
    `${path} is missing, and the database cannot be read without it. Put it back, or choose another --dir.`,
  );
}

/** The caller holds the folder's lock. */
export function createRootSecret(folder: string): Uint8Array {
  const secret = randomBytes(SECRET_BYTES);
  writeJsonFile(join(folder, FILES.rootSecret), {
    version: VERSION,
    protection: "none",
    secret: secret.toString("hex"),
  });
  return secret;
}

function parse(path: string): Uint8Array {
  const { version, protection, secret } = readJsonFile(path);
  if (typeof version === "number" && typeof protection === "string" && (version > VERSION || protection !== "none")) {
    throw new DaemonError("root_secret_too_new", `${path} was written by a newer Sealsync. Update Sealsync.`);
  }
  if (version !== VERSION || typeof secret !== "string" || !/^[0-9a-f]{64}$/.test(secret)) {
    throw new DaemonError("root_secret_damaged", `${path} is damaged. Put back a copy of it, or choose another --dir.`);
  }
  return Buffer.from(secret, "hex");
}
