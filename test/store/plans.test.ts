import fc from "fast-check";
import { expect, test } from "vitest";
import { ROWS_SORTED_MAX, SPAN_CLOCKS, TERM_BYTES } from "../../src/limits.ts";
import { openDatabase } from "../../src/store/sqlite.ts";
import { Store } from "../../src/store/store.ts";

const EVENTS = 2 * ROWS_SORTED_MAX;
const tagOf = (name) => Buffer.from(name.padEnd(16));
const termOf = (word) => tagOf(word).toString("hex", 0, TERM_BYTES);
const idOf = (index) => Buffer.from(((index * 7919) % 100_003).toString(16).padStart(64, "0"), "hex");

/** Two events to a clock. Every thousandth is rare in each way, and one claims a time far from its neighbours'. */
const events = Array.from({ length: EVENTS }, (_, index) => {
  const kind = index % 1000 === 999 ? "rare" : "common";
  const [clock, createdAt] = [1 + (index >> 1), index === 5 ? 9000 : index];
  return { clock, id: idOf(index), createdAt, type: kind, group: kind, author: `${kind}${index % 13}`, tag: kind };
});
const inOrder = events.toSorted((a, b) => a.clock - b.clock || Buffer.compare(a.id, b.id));

/** Counts the events that statements look at, by a function that is slipped in before their first test of one. */
let looks = 0;
const database = openDatabase(":memory:");
const sqlite = database.prepare("SELECT 1").database;
sqlite.function("look", (_) => Math.sign(++looks));
const watched = (sql) =>
  database.prepare(sql.replaceAll("e.network = ? AND e.lane = ? AND e.hidden", "look(e.clock) AND $&"));
const root = new Store({ ...database, prepare: watched });
const store = root.transaction(() => root.addNetwork("00"));
store.transaction(() => {
  for (const [index, event] of events.entries()) {
    const context = store.contexts.intern({
      ...event,
      lane: "content",
      heads: [`${index >> 11}`],
      parentHeads: [],
      act: "",
    });
    store.events.add({ ...event, lane: "content", record: index, context, expiresAt: null, isHidden: false });
    store.words.put(index + 1, [event.tag, index < ROWS_SORTED_MAX - 50 ? "early" : "late"].map(termOf));
    store.contexts.tally(context, 1, 0);
    store.events.addTag(tagOf(event.tag), event.clock, event.id);
  }
  store.spans.widen(events);
});

test.each([
  ["nothing", {}, 200],
  ["a rare tag", { tag: tagOf("rare") }, 50],
  ["a common tag", { tag: tagOf("common") }, 200],
  ["a rare type", { type: "rare" }, 50],
  ["a common type", { type: "common" }, 200],
  ["a rare group with a common tag", { group: "rare", tag: tagOf("common") }, 50],
  ["a rare tag with a common type", { type: "common", tag: tagOf("rare") }, 50],
  ["a rare author", { authors: ["rare11"] }, 50],
  ["a short time", { since: 9000, until: 9010, type: "common" }, 4 * SPAN_CLOCKS + 10],
  ["what is hidden", { isHidden: true }, 0],
])("a page filtered by %s looks at few events", (_, filter, atMost) => {
  for (const order of ["oldest", "newest"]) {
    for (const after of [undefined, inOrder[EVENTS / 2]]) {
      looks = 0;
      const rows = store.content.page({ nowMs: 0, ...filter }, order, after, 100);
      expect(looks).toBeGreaterThanOrEqual(rows.length);
      expect(looks).toBeLessThanOrEqual(atMost);
    }
  }
});

test.each([
  [{ tag: tagOf("rare") }, 16],
  [{ type: "rare", since: 0 }, 16],
  [{ type: "common" }, 0],
  [{ since: 16_000 }, 2 * SPAN_CLOCKS + 10],
])("a count looks at little more than it counts: %#", (filter, atMost) => {
  looks = 0;
  expect(store.content.count({ nowMs: 0, ...filter })).toBeGreaterThan(0);
  expect(looks).toBeLessThanOrEqual(atMost);
});

test.each(["common", "late"])("pages for the frequent word %s are whole, near the cursor or far from it", (word) => {
  const match = termOf(word);
  const filter = { nowMs: 0, search: () => ({ match, outdated: [], read: [], areMany: true }) };
  const plain = { nowMs: 0, search: () => ({ ...filter.search(), areMany: false }) };
  for (const order of ["oldest", "newest"]) {
    for (const after of [undefined, inOrder[ROWS_SORTED_MAX], inOrder.at(-50)]) {
      expect(store.content.page(filter, order, after, 100)).toEqual(store.content.page(plain, order, after, 100));
    }
  }
  looks = 0;
  expect(store.content.page(filter, "newest", undefined, 100)).toHaveLength(100);
  expect(looks).toBeLessThan(200);
});

test("whichever plan is chosen, a page and a count are those of a plain filter", () => {
  const kind = fc.constantFrom("rare", "common", "absent");
  const time = fc.integer({ min: -1, max: EVENTS });
  const author = fc.constantFrom("rare11", "common0", "common7");
  const filters = fc.record(
    { type: kind, group: kind, tag: kind, author, since: time, until: time },
    { requiredKeys: [] },
  );
  const places = fc.option(fc.nat(EVENTS - 1), { nil: undefined });
  const limits = fc.constantFrom(1, 7, 300);
  const property = fc.property(filters, fc.boolean(), places, limits, (given, isNewest, place, limit) => {
    const { since = -Infinity, until = Infinity, ...equal } = given;
    const pairs = Object.entries(equal);
    const passes = (event) =>
      event.createdAt >= since && event.createdAt < until && pairs.every(([name, value]) => event[name] === value);
    const beyond = isNewest ? inOrder.slice(0, place).reverse() : inOrder.slice((place ?? -1) + 1);
    const filter = { ...given, nowMs: 0, tag: given.tag && tagOf(given.tag), authors: given.author && [given.author] };
    const page = store.content.page(filter, isNewest ? "newest" : "oldest", inOrder[place], limit);
    const ids = (rows) => rows.map(({ id }) => id.toString("hex"));
    expect(ids(page)).toEqual(ids(beyond.filter(passes).slice(0, limit)));
    expect(store.content.count(filter)).toBe(events.filter(passes).length);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
