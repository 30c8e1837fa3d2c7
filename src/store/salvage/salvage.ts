/** Finds networks, secrets and records in the pages of a damaged database, by the shape of their rows alone. */
import { fromHex } from "../../crypto/bytes.ts";
import type { Crypto } from "../../crypto/crypto.ts";
import { append } from "../../lists.ts";
import type { SqlValue } from "../../ports.ts";
import { ID_BYTES } from "../../wire/ids.ts";
import { DIGEST_BYTES } from "../../wire/record.ts";
import type { DirtyNote } from "../dump.ts";
import { isIntact } from "../intact.ts";
import type { Page, Pages } from "./pages.ts";
import { indexEntries, type Row, tableRows } from "./rows.ts";

/** `network` is the number that the damaged database gave to a network, or 0 for the device. */
interface Found {
  network: number;
  seq: number;
}

export type FoundSecret = Found & { blob: Uint8Array };
export type FoundDigest = Found & { digest: Uint8Array };
export type FoundRecord = FoundDigest & { bytes: Uint8Array };

/** Events that are only ever in `main`, so that the group of their context is the network. */
const MAIN_TYPES: SqlValue[] = ["found", "admit", "address", "prekey"];

const isBlob = (value: unknown): value is Uint8Array => value instanceof Uint8Array;

export class Salvage {
  /** What may be each network's id. It is found in several places, since its secrets cannot be opened without it. */
  readonly networkIds: { network: number; id: Uint8Array }[] = [];
  /** Every version of each, the oldest first. */
  readonly secrets: FoundSecret[] = [];
  readonly #crypto: Crypto;
  readonly #pages: Pages;
  readonly #recordPages: { page: Page; firstSeq: number }[] = [];

  constructor(crypto: Crypto, pages: Pages) {
    this.#crypto = crypto;
    this.#pages = pages;
    for (const page of pages.versions) {
      const rows = tableRows(pages, page);
      const firstSeq = Math.min(...rows.flatMap(asRecord).map(({ seq }) => seq));
      if (Number.isFinite(firstSeq)) this.#recordPages.push({ page, firstSeq });
      this.networkIds.push(...rows.flatMap(asNetworkId));
      this.secrets.push(...rows.flatMap(asSecret));
    }
    this.#recordPages.sort((a, b) => a.firstSeq - b.firstSeq);
  }

  /** The records that are intact, in the order in which they were stored. Some come more than once. */
  *records(onProgress?: (fraction: number) => void): Generator<FoundRecord> {
    for (const [index, { page }] of this.#recordPages.entries()) {
      const found = tableRows(this.#pages, page).flatMap(asRecord);
      yield* found.filter((record) => isIntact(this.#crypto, record));
      onProgress?.((index + 1) / this.#recordPages.length);
    }
  }

  /** From the tables `dirty_keys` and `retired`, which have no row ids and so lie in pages of the index's kind. */
  dirtyKeys(): (DirtyNote & { network: number; hint: string })[] {
    const keys: { network: number; hint: string; token: Uint8Array; isPurged: boolean }[] = [];
    const gone = new Map<string, Uint8Array[]>();
    for (const page of this.#pages.latest.values()) {
      for (const [network, hint, bytes, announced, purged] of indexEntries(page)) {
        if (typeof network !== "number" || typeof hint !== "string" || !isBlob(bytes)) continue;
        if (purged !== undefined) keys.push({ network, hint, token: bytes, isPurged: purged === 1 });
        else if (announced === 0 && bytes.length === ID_BYTES) append(gone, `${network}/${hint}`, bytes);
      }
    }
    return keys.map((key) => ({ ...key, gone: gone.get(`${key.network}/${key.hint}`) ?? [] }));
  }

  /** The records that the database is known to have held, from their own rows or from the index on digests. */
  *digests(): Generator<FoundDigest> {
    for (const page of this.#pages.latest.values()) {
      yield* tableRows(this.#pages, page).flatMap(asRecord);
      yield* indexEntries(page).flatMap(asDigest);
    }
  }
}

function asNetworkId({ rowid, values }: Row): { network: number; id: Uint8Array }[] {
  const [key, second, , , group, type = null] = values;
  if (key !== null) return [];
  if (isBlob(second) && second.length === ID_BYTES) return [{ network: rowid, id: second }];
  const id = typeof group === "string" && MAIN_TYPES.includes(type) ? fromHex(group) : undefined;
  return typeof second === "number" && id?.length === ID_BYTES ? [{ network: second, id }] : [];
}

function asSecret({ rowid: seq, values: [key, network, blob, ...rest] }: Row): FoundSecret[] {
  return key === null && typeof network === "number" && isBlob(blob) && rest.length === 0
    ? [{ network, seq, blob }]
    : [];
}

function asRecord({ rowid: seq, values }: Row): FoundRecord[] {
  const [[key, network], [digest, bytes]] = [values, values.filter(isBlob)];
  const isRecord = key === null && typeof network === "number" && digest?.length === DIGEST_BYTES && bytes;
  return isRecord ? [{ network, seq, digest, bytes }] : [];
}

function asDigest([network, digest, seq, ...rest]: SqlValue[]): FoundDigest[] {
  if (typeof network !== "number" || typeof seq !== "number" || rest.length > 0) return [];
  return isBlob(digest) && digest.length === DIGEST_BYTES ? [{ network, seq, digest }] : [];
}
