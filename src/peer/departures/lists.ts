/**
 * Makes and reads the list of records that goes with the end of a right.
 *
 * Bob writes to Carol, who is asleep. Alice carries the message unread, and a week later removes Bob. No reader held the
 * message before the removal, so none can vouch for it, and its date proves nothing. But Alice can say which records she
 * held. Invariant: what is on a list was fixed before the event that carries the list's hash, and so was not backdated.
 */
import { concat, fromHex } from "../../crypto/bytes.ts";
import { hashOfPage, type Page, type StoredPage } from "../../events/lists.ts";
import { DIGESTS_PER_LIST_PAGE_MAX, PARTS_PER_LIST_PAGE_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { prefixOf } from "../../store/held.ts";
import type { GroupId, PeerId } from "../../wire/ids.ts";
import { DIGEST_BYTES } from "../../wire/record.ts";
import { Digests } from "./digests.ts";

export interface List {
  hash: string;
  /** Those that are still to be written. */
  pages: Page[];
}

export interface ListTerms {
  /** The devices whose readable writes are listed too. */
  authors?: readonly PeerId[];
  /** Only the records numbered below this. */
  before?: number;
  /** The lists to name. By default, all that the events of the group and of `main` carry. */
  earlier?: readonly string[];
}

const digestsIn = (replica: Replica, { record }: StoredPage): Uint8Array =>
  (replica.open(replica.store.records.bySeq(record)).event.payload as Page).digests;

/** The prefixes of every key of the private groups that we know. */
function privatePrefixes({ id, projection: { membership, keyring } }: Replica): string[] {
  const groups = membership.groups().filter((group) => group !== id);
  const announced = groups.flatMap((group) => keyring.announcedIn(group));
  const successors = announced.flatMap(({ hint }) => keyring.successorsOf(hint));
  const controls = groups.flatMap((group) => keyring.control(group) ?? []);
  return [...announced, ...successors, ...controls].map(({ hint }) => prefixOf(hint));
}

/** In `main`, the records of the groups that we read are listed too, so that the list does not show which those are. */
function heldRecords(replica: Replica, group: GroupId, { authors = [], before = Infinity }: ListTerms): Uint8Array {
  const { held } = replica.store;
  const bound = Math.min(before, Number.MAX_SAFE_INTEGER);
  const prefixes = new Set([...held.awaitedPrefixes(), ...(group === replica.id ? privatePrefixes(replica) : [])]);
  const byKey = [...prefixes].sort().map((prefix) => held.under(prefix, bound));
  // A note does not say when its record came.
  const putOff = before === Infinity ? [held.putOff()] : [];
  return concat(...byKey, ...putOff, held.waiting(bound), held.writtenBy(authors, group, bound));
}

export function makeList(replica: Replica, group: GroupId, terms: ListTerms = {}): List {
  const { lists, membership } = replica.projection;
  const groups = [replica.id, group];
  const candidates = terms.earlier ?? groups.flatMap((each) => membership.departures.lists(each));
  const earlier = [...new Set(candidates)].filter((list) => list !== lists.empty && lists.pagesOf([list], groups));
  const stored = [...(lists.pagesOf(earlier, groups)?.values() ?? [])];
  const fresh = new Digests(heldRecords(replica, group, terms), replica.random);
  for (const page of stored) fresh.strike(digestsIn(replica, page));
  const named = new Set(stored.flatMap(({ parts }) => parts));
  return paginate(
    replica,
    fresh.rest(),
    earlier.filter((list) => !named.has(list)),
  );
}

function paginate({ crypto, projection }: Replica, digests: Uint8Array, earlier: string[]): List {
  if (digests.length === 0 && earlier.length <= 1) return { hash: earlier[0] ?? projection.lists.empty, pages: [] };
  const [pages, parts]: [Page[], string[]] = [[], [...earlier]];
  const pageBytes = DIGESTS_PER_LIST_PAGE_MAX * DIGEST_BYTES;
  for (let start = 0; start < digests.length || parts.length > 1; start += pageBytes) {
    // The page with the last digests names the others.
    const named = start + pageBytes >= digests.length ? parts.splice(0, PARTS_PER_LIST_PAGE_MAX) : [];
    const page = { parts: named, digests: digests.subarray(start, start + pageBytes) };
    pages.push(page);
    parts.push(hashOfPage(crypto, page));
  }
  return { hash: parts[0] as string, pages };
}

/** For each of these records, whether it is on the list. None is until the list is whole. */
export function listedAmong(replica: Replica, list: string, records: readonly number[]): boolean[] {
  const pages = replica.projection.lists.pagesOf([list]);
  if (!pages || records.length === 0) return records.map(() => false);
  const digests = new Digests(replica.store.held.digestsOf(records), replica.random);
  for (const page of pages.values()) digests.strike(digestsIn(replica, page));
  return records.map((_, place) => digests.isStruck(place));
}

/** The digests on a list that may be of records under a key, or nothing until the list is whole. */
export function listedUnder(replica: Replica, list: string, hint: string): Uint8Array[] | undefined {
  const pages = replica.projection.lists.pagesOf([list]);
  const [first, second] = fromHex(prefixOf(hint));
  const found: Uint8Array[] = [];
  for (const page of pages?.values() ?? []) {
    const digests = digestsIn(replica, page);
    for (let start = 0; start < digests.length; start += DIGEST_BYTES) {
      if (digests[start] === first && digests[start + 1] === second)
        found.push(concat(digests.subarray(start, start + DIGEST_BYTES)));
    }
  }
  return pages && found;
}
