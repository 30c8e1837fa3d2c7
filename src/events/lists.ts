/**
 * The lists of held records. A list is a page, with every page that it names, directly or through others. An event that
 * ends a right carries the hash of its list, so the list cannot grow. Only where each page lies is kept in memory.
 */
import { concat, fromHex, NO_BYTES, toHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { hash, hashLarge } from "../crypto/derive.ts";
import type { GroupId } from "../wire/ids.ts";

export interface Page {
  /** The hashes of further pages. */
  parts: string[];
  /** Of records, end to end. */
  digests: Uint8Array;
}

export interface StoredPage extends Pick<Page, "parts"> {
  /** The group under whose control key it is. */
  group: GroupId;
  record: number;
}

export const hashOfPage = (crypto: Crypto, { parts, digests }: Page): string =>
  toHex(hash(crypto, "list-page", concat(...parts.map(fromHex)), hashLarge(crypto, "list-digests", digests)));

export class Lists {
  /** The hash of the list of nothing, which needs no event. */
  readonly empty: string;
  readonly #pages = new Map<string, StoredPage[]>();
  #size = 0;

  constructor(crypto: Crypto) {
    this.empty = hashOfPage(crypto, { parts: [], digests: NO_BYTES });
  }

  /** Rises with each page. */
  get size(): number {
    return this.#size;
  }

  add(hash: string, page: StoredPage): void {
    this.#pages.set(hash, [...(this.#pages.get(hash) ?? []), page]);
    this.#size++;
  }

  /** All the pages of these lists, by hash, or nothing if one is missing. With `groups`, only those under their keys count. */
  pagesOf(lists: readonly string[], groups?: readonly GroupId[]): Map<string, StoredPage> | undefined {
    const found = new Map<string, StoredPage>();
    const wanted = new Set(lists);
    for (const hash of wanted) {
      if (hash === this.empty) continue;
      const page = this.#pages.get(hash)?.find(({ group }) => !groups || groups.includes(group));
      if (!page) return undefined;
      found.set(hash, page);
      for (const part of page.parts) wanted.add(part);
    }
    return found;
  }
}
