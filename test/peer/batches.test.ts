/** Whatever is handed to a reader at one time is bounded in bytes, and the reader misses nothing for it. */
import { expect, test, vi } from "vitest";
import { FEED_READ_BYTES_MAX, LIST_PAGE_BYTES_MAX } from "../../src/limits.ts";
import { team } from "../team.ts";

vi.mock("../../src/limits/apps.ts", async (original) => ({ ...(await original()), LIST_PAGE_BYTES_MAX: 200_000 }));

const LARGE = 60_000;
const numbers = Array.from({ length: 12 }, (_, number) => number);
const large = (number) => ({ number, text: "x".repeat(LARGE) });
const write = ({ peer }, dataOf) =>
  peer.events.write({ events: numbers.map((number) => ({ type: "note", data: dataOf(number) })) }).ids;

const WAYS = {
  "written large": (alice) => write(alice, large),
  "made large by an edit": (alice) =>
    write(alice, (number) => ({ number })).map((id, number) => alice.peer.events.edit(id, { data: large(number) })),
};

function expectBounded(batches, bytesMax, numberOf) {
  expect(Math.max(...batches.map((batch) => JSON.stringify(batch).length))).toBeLessThan(bytesMax + 1.1 * LARGE);
  expect([...new Set(batches.flat().flatMap((item) => numberOf(item) ?? []))]).toEqual(numbers);
}

function readsOf(feed) {
  const reads = [];
  for (let items = feed.read(1000); items.length > 0; items = feed.read(1000)) reads.push(items);
  return reads;
}

function pagesOf(list) {
  const pages = [list({ limit: 1000 })];
  while (pages.at(-1).next) pages.push(list({ limit: 1000, after: pages.at(-1).next }));
  return pages;
}

test.each(Object.keys(WAYS))("events that are %s come a few at a time, in feeds and in pages", (way) => {
  const { alice } = team(["alice"]);
  const live = alice.peer.events.follow({ live: true }, () => {});
  WAYS[way](alice);
  for (const feed of [live, alice.peer.events.follow({}, () => {})]) {
    expectBounded(readsOf(feed), FEED_READ_BYTES_MAX, ({ data }) => data.data?.number);
  }
  const pages = pagesOf((input) => alice.peer.events.list(input)).map(({ events }) => events);
  expectBounded(pages, LIST_PAGE_BYTES_MAX, ({ data }) => data.number);
  expect(pages.flat()).toHaveLength(numbers.length);
});

test("so do large slots", () => {
  const { alice } = team(["alice"]);
  const live = alice.peer.events.follow({ live: true }, () => {});
  for (const number of numbers) alice.peer.slots.set({ scope: "own", key: `key${number}`, value: large(number) });
  expectBounded(readsOf(live), FEED_READ_BYTES_MAX, ({ data }) => data.value?.number);
  const sizes = pagesOf((input) => alice.peer.slots.list(input)).map(({ slots }) => slots.length);
  expect(sizes).toEqual([4, 4, 4]);
});
