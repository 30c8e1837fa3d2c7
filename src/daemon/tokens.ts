/** What the API's callers prove themselves with. */
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { FILES } from "./paths.ts";
import { writePrivateFile } from "./private-file.ts";

export interface Tokens {
  /** Opens every route, and is new at each start. */
  owner: string;
  /** Opens the metrics alone, and outlasts restarts, since a scraper is set up once. */
  monitor: string;
}

const TOKEN_BYTES = 32;

export const newToken = (): string => randomBytes(TOKEN_BYTES).toString("base64url");

export const tokensOf = (folder: string): Tokens => ({ owner: newToken(), monitor: keptToken(folder) });

/** A file that was emptied or cut must not make for a token that can be guessed. */
function keptToken(folder: string): string {
  const path = join(folder, FILES.metricsToken);
  const kept = existsSync(path) ? readFileSync(path, "utf8").trim() : "";
  if (/^[\w-]{32,}$/.test(kept)) return kept;
  const token = newToken();
  writePrivateFile(path, `${token}\n`);
  return token;
}
